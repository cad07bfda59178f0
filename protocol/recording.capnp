# The records of traces and recordings. protocol/recording.h explains each record, and docs/recordings.md
# describes the file format. Users keep these files, so the encoding of existing fields must never change,
# here or in the structs that this schema imports.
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
    dequeued @3 :Int64;  # 0 means that the dequeue time is unknown.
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
    runs @4 :List(UInt32);  # The list alternates between a run's offset and its length.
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
    scale @9 :Float64 = 1;
    mirrorOf @10 :Data;  # Empty unless the display repeats another.
    mirroredSize @11 :V.Size;
  }

  struct Layer {
    id @0 :UInt64;
    name @1 :Data;
    kind @2 :UInt8;
    pid @3 :Int32;
    uid @4 :UInt32;
    isWayland @5 :Bool;
    properties @6 :List(V.Property);  # Properties at their default values are omitted.
    hasParent @7 :Bool;
    parent @8 :UInt64;  # If hasParent is set, 0 means that the parent is the display.
    anchor @9 :UInt64;  # In `anchor` and `source`, 0 means that there is no such layer.
    source @10 :UInt64;
    isStale @11 :Bool;
    content @12 :Content;  # `content` and `fallback` are null if the layer has no such buffer.
    fallback @13 :Content;
    raisedAbove @14 :UInt64;  # `raisedAbove` and `raise` are 0 for a layer that was never raised.
    raise @15 :UInt64;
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
    source @9 :V.RectF;
    opaqueParts @10 :List(V.Rect);
  }
}
