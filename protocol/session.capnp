# The messages between a client and the daemon. protocol/messages.h explains each message, and
# protocol/channel.h describes the framing.
@0xe5a80c3f6d1b7429;

$import "/capnp/c++.capnp".namespace("surface::schema");
using V = import "values.capnp";
using Q = import "queue.capnp";
using T = import "transaction.capnp";
using I = import "input.capnp";

struct Request {
  serial @0 :UInt64;
  union {
    hello :group {
      oldestVersion @1 :UInt32;
      newestVersion @2 :UInt32;
      restoresState @44 :Bool;
    }
    createLayer :group {
      handle @3 :UInt64;
      name @4 :Data;
      kind @5 :UInt8;
      size @6 :V.Size;
      fourcc @7 :UInt32;
      formerId @45 :UInt64;
      idMac @51 :UInt64;
    }
    destroy @8 :UInt64;
    apply @9 :T.Apply;
    toQueue :group {
      handle @10 :UInt64;
      message @11 :Q.ToConsumer;
    }
    sync @12 :Void;
    listLayers @13 :Void;
    capture @14 :Capture;
    listDisplays @15 :Void;
    setPower :group {
      display @16 :Data;
      on @17 :Bool;
    }
    awaitTick @18 :Data;  # The value is the display's name.
    listFrames :group {
      handle @19 :UInt64;
      firstNumber @20 :UInt64;
    }
    createToken :group {
      handle @21 :UInt64;
      kind @22 :UInt8;
      secret @23 :V.Key;
    }
    revokeToken :group {
      handle @24 :UInt64;
      token @25 :V.Key;
    }
    openSurface :group {
      handle @26 :UInt64;
      token @27 :V.Key;
    }
    addBuffer :group {
      id @28 :UInt64;
      buffer @29 :V.Buffer;
    }
    dropBuffer @30 :UInt64;
    createVirtualDisplay @31 :VirtualDisplay;
    toDisplay :group {
      handle @32 :UInt64;
      message @33 :Q.ToProducer;
    }
    inject @34 :I.Inject;
    listWindows @35 :Void;
    manageWindows @36 :Void;
    focusWindow @37 :UInt64;
    closeWindow @38 :UInt64;
    openBroker :group {
      handle @39 :UInt64;
      secret @40 :V.Key;
    }
    allocateBuffer :group {
      id @41 :UInt64;
      spec @42 :V.BufferSpec;
      generation @43 :UInt32;
      modifiers @61 :List(UInt64);  # A null list accepts any modifier.
    }
    restore @46 :UInt8;
    adoptLayer :group {
      handle @47 :UInt64;
      name @48 :Data;
      fourcc @49 :UInt32;
    }
    watchFreshness @50 :Void;
    inspect :group {
      topic @52 :UInt8;
      layer @53 :UInt64;
      turnOn @54 :UInt8;  # turnOn and turnOff have one bit for each debug overlay.
      turnOff @55 :UInt8;
    }
    focusLayer @56 :T.LayerRef;
    removeLayer @57 :UInt64;
    disconnect :group {
      byUser @58 :Bool;
      id @59 :UInt32;  # The id is a uid if byUser is set, and a pid otherwise.
    }
    reload @60 :Void;
    watchCritical @62 :Void;
    setTextField @63 :I.SetTextField;
    watchWindowFaults @64 :Void;
  }

  struct Capture {
    display @0 :Data;
    root @1 :T.LayerRef;     # A null root captures the whole display.
    crop @2 :List(Float64);  # The list holds x, y, width and height. It is null for no crop.
    scale @3 :Float64 = 1;
    excluded @4 :List(T.LayerRef);
  }

  struct VirtualDisplay {
    handle @0 :UInt64;
    source @1 :Capture;
    size @2 :V.Size;           # The size is null if the client leaves it to the daemon.
    maxFrameRate @3 :Float64;  # 0 means no limit.
    usage @4 :UInt32;
    buffers @5 :UInt32;
  }
}

struct Event {
  serial @0 :UInt64;
  union {
    welcome :group {
      version @1 :UInt32;
      display @2 :DisplayInfo;
      layerLimit @3 :UInt32;
    }
    goodbye @4 :V.Error;
    refused @5 :V.Error;
    done @6 :Void;
    committed @7 :Int64;
    presented :group {
      latchTime @8 :Int64;
      presentTime @9 :Int64;
      refreshPeriod @10 :Int64;
      composeTime @18 :Int64;
      lateness @19 :UInt8;
      incomplete @22 :Bool;
    }
    fromQueue :group {
      handle @11 :UInt64;
      message @12 :Q.ToProducer;
    }
    layers @13 :List(LayerInfo);
    captured @14 :V.Buffer;
    submitted :group {
      presentFence @15 :V.FdRef;
    }
    displays @16 :List(DisplayInfo);
    displaysChanged @17 :DisplayInfo;
    tick @20 :Tick;
    frames @21 :List(FrameTimes);
    released :group {
      frame @23 :UInt32;
      fence @26 :V.FdRef;
    }
    fromDisplay :group {
      handle @24 :UInt64;
      message @25 :Q.ToConsumer;
    }
    input @27 :I.LayerInput;
    windows @28 :List(I.WindowInfo);
    windowChanged @29 :I.WindowInfo;
    windowClosed @30 :UInt64;
    linked @31 :V.FdRef;
    accepted :group {
      transactions @32 :List(UInt64);
      layers @33 :List(UInt64);  # The list alternates between a layer's handle and its id.
      idMacs @38 :List(UInt64);  # The list has one MAC for each pair in `layers`.
    }
    freshness :group {
      layer @34 :UInt64;
      name @35 :Data;
      pid @36 :Int32;
      cause @37 :Int16 = -1;
    }
    revoked :group {
      handle @39 :UInt64;
      reason @40 :V.Error;
    }
    critical :group {
      layer @41 :UInt64;
      name @42 :Data;
      pid @43 :Int32;
      kind @44 :UInt8;
      cover @45 :UInt8;
      lateness @46 :UInt8;
      misses @47 :UInt32;
    }
    windowFault @48 :I.WindowFaultEvent;
  }

  struct Tick {
    id @0 :UInt64;
    deadline @1 :Int64;
    presentTime @2 :Int64;
    refreshPeriod @3 :Int64;
  }

  struct FrameTimes {
    frameNumber @0 :UInt64;
    queued @1 :Int64;
    ready @2 :Int64;  # This time and the following times are 0 if the frame has not reached that step.
    latched @3 :Int64;
    composed @4 :Int64;
    presented @5 :Int64;
    released @6 :Int64;
    dropped @7 :Bool;
    lateness @8 :UInt8;
  }

  struct DisplayInfo {
    name @0 :Data;
    model @1 :Data;
    state @2 :UInt8;
    size @3 :V.Size;
    refreshPeriod @4 :Int64;
    position @5 :V.Point;
    rotation @6 :UInt8;
    modes @7 :List(Mode);
    planes @8 :List(Plane);
    scale @9 :Float64 = 1;
    pixelSize @10 :V.Size;
    physicalSize @11 :V.Size;
    mirrorOf @12 :Data;

    struct Mode {
      size @0 :V.Size;
      refreshPeriod @1 :Int64;
      preferred @2 :Bool;
    }

    struct Plane {
      id @0 :UInt32;
      kind @1 :UInt8;
      fourccs @2 :List(UInt32);
      inUse @3 :Bool;
      layer @4 :UInt64;  # 0 means that no layer is reported for the plane.
    }
  }

  struct LayerInfo {
    id @0 :UInt64;
    name @1 :Data;
    kind @2 :UInt8;
    parent @3 :UInt64;  # 0 means that the layer has no parent layer.
    onDisplay @4 :Bool;
    pid @5 :Int32;
    uid @6 :UInt32;
    properties @7 :List(V.Property);  # Properties at their default values are omitted.
    visible @8 :Bool;
    bounds @9 :V.Rect;
    composition @10 :UInt8;
    buffer @11 :V.BufferSpec;
    frameNumber @12 :UInt64;
    shownOn @13 :Data;
    plane @14 :UInt32;  # 0 means that the layer is not on a plane.
    noPlane @15 :Int16 = -1;
    relativeTo @16 :UInt64;
    mirrorOf @17 :UInt64;
    held @18 :Bool;
    stale @19 :Bool;
    focused @20 :Bool;
  }
}
