# What traces and recordings consist of. protocol/recording.h says what each record means, and
# docs/recordings.md how they lie in a file. Users keep such files, so nothing here is ever changed, nor
# in the structs that it takes from other schemas.
@0xc7b1e94d52a6f803;

$import "/capnp/c++.capnp".namespace("surface::schema");
using V = import "values.capnp";
using S = import "session.capnp";

struct Record {
  union {
    end @0 :Void;
    begin :group {
      daemonPid @1 :Int32;
      time @2 :Int64;
    }
    gap :group {
      records @3 :UInt64;
      frames @4 :UInt64;
      images @10 :UInt64;
    }
    applied @5 :Applied;
    layerFrame @6 :LayerFrame;
    displayFrame @7 :DisplayFrame;
    pixels @8 :Pixels;
    sceneFrame @9 :SceneFrame;
  }

  struct Applied {
    time @0 :Int64;
    pid @1 :Int32;
    layers @2 :List(UInt64);
  }

  struct LayerFrame {
    layer @0 :UInt64;
    name @1 :Data;
    pid @2 :Int32;
    dequeued @3 :Int64;  # 0 if it is not known
    times @4 :S.Event.FrameTimes;
  }

  struct DisplayFrame {
    display @0 :Data;
    latchTime @1 :Int64;
    composeTime @2 :Int64;
    presentTime @3 :Int64;
    refreshPeriod @4 :Int64;
    lateness @5 :UInt8;
  }

  struct Pixels {
    layer @0 :UInt64;
    isFallback @1 :Bool;
    spec @2 :V.BufferSpec;
    isFresh @3 :Bool;
    runs @4 :List(UInt32);  # an offset and a length, in turns
    bytes @5 :Data;
  }

  struct SceneFrame {
    display @0 :Data;
    size @1 :V.Size;
    rotation @2 :UInt8;
    position @3 :V.Point;
    presentTime @4 :Int64;
    removed @5 :List(UInt64);
    layers @6 :List(Layer);
    hasChecksum @7 :Bool;
    checksum @8 :UInt64;
  }

  struct Layer {
    id @0 :UInt64;
    name @1 :Data;
    kind @2 :UInt8;
    pid @3 :Int32;
    uid @4 :UInt32;
    isWayland @5 :Bool;
    properties @6 :List(V.Property);  # those that are not at their defaults
    hasParent @7 :Bool;
    parent @8 :UInt64;  # 0 for the display
    anchor @9 :UInt64;  # 0 for none, as is the next
    source @10 :UInt64;
    isStale @11 :Bool;
    content @12 :Content;  # or null, as is the next
    fallback @13 :Content;
  }

  struct Content {
    spec @0 :V.BufferSpec;
    crop @1 :V.Rect;
    transform @2 :UInt8;
    undoDisplayRotation @3 :Bool;
    scalingMode @4 :UInt8;
    standard @5 :UInt8;
    transfer @6 :UInt8;
    range @7 :UInt8;
    frameNumber @8 :UInt64;
  }
}
