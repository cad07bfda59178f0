# The messages between the producer and consumer halves of a BufferQueue. shared/queue/messages.h explains
# each message. A null pointer means that an optional value is absent.
@0x9b7e42d5c81fa063;

$import "/capnp/c++.capnp".namespace("surface::schema");
using V = import "values.capnp";

struct Dataspace {
  standard @0 :UInt8;
  transfer @1 :UInt8;
  range @2 :UInt8;
}

struct HdrMetadata {
  red @0 :V.Point;
  green @1 :V.Point;
  blue @2 :V.Point;
  whitePoint @3 :V.Point;
  maxLuminance @4 :Float32;
  minLuminance @5 :Float32;
  maxContentLightLevel @6 :Float32;
  maxFrameAverageLightLevel @7 :Float32;
}

struct FrameOptions {
  hasPresentTime @0 :Bool;
  presentTime @1 :Int64;  # All times are nanoseconds on CLOCK_MONOTONIC.
  crop @2 :V.Rect;
  transform @3 :UInt8;
  undoDisplayRotation @4 :Bool;
  scalingMode @5 :UInt8;
  dataspace @6 :Dataspace;
  hdr @7 :HdrMetadata;
  damage @8 :List(V.Rect);
  hasCaptureTime @9 :Bool;
  captureTime @10 :Int64;
}

struct ProducerSettings {
  maxDequeued @0 :UInt32;
  mode @1 :UInt8;
  sharedBufferMode @2 :UInt8;
  generation @3 :UInt32;
}

struct ConsumerSettings {
  defaults @0 :V.BufferSpec;
  dataspace @1 :Dataspace;
  transformHint @2 :UInt8;
  maxAcquired @3 :UInt32;
  takesProtected @4 :Bool;
  singleBuffer @5 :Bool;
  visible @6 :Bool = true;
  sizeGeneration @7 :UInt64;
  device @8 :UInt64;  # The value is a dev_t. 0 means that there is no device.
  scale @9 :Float64 = 1;
}

struct FrameRelease {
  frameNumber @0 :UInt64;  # 0 means that no frame is released.
  dropped @1 :Bool;
}

struct ToConsumer {
  epoch @0 :UInt32;
  slot @1 :UInt8;  # The slot is 0 in messages that do not refer to a slot.
  union {
    connect @2 :UInt8;
    disconnect @3 :Void;
    configure @4 :ProducerSettings;
    allocate :group {
      spec @5 :V.BufferSpec;
      modifiers @19 :List(UInt64);  # A null list accepts any modifier.
    }
    attach @6 :V.Buffer;
    empty @7 :Void;
    giveBack @8 :Void;
    queue :group {
      fence @9 :V.FdRef;
      options @10 :FrameOptions;
      sizeGeneration @11 :UInt64;
      dequeued @18 :Int64;  # 0 means that the dequeue time is unknown.
    }
    resume :group {
      kind @12 :UInt8;
      settings @13 :ProducerSettings;
      slots @14 :UInt64;
    }
    refill :group {
      buffer @15 :V.Buffer;
      wasAttached @16 :Bool;
    }
    skip @17 :UInt64;
  }
}

struct ToProducer {
  epoch @0 :UInt32;
  slot @1 :UInt8;
  framesTaken @2 :UInt64;
  union {
    connected :group {
      settings @3 :ProducerSettings;
      lastFrameNumber @4 :UInt64;
    }
    refused @5 :V.Error;
    configured @6 :Void;
    status @7 :ConsumerSettings;
    grant :group {
      keepsBuffer @8 :Bool;
      buffer @9 :V.Buffer;
      fence @10 :V.FdRef;
      release @11 :FrameRelease;
    }
    retire @12 :FrameRelease;
    filled @13 :V.Buffer;
    attached @14 :Void;
    fillFailed @15 :V.Error;
    revoke @16 :Void;
    discard @17 :Void;
    abandoned @18 :Void;
  }
}
