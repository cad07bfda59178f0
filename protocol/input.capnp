# Input events, injected input and window descriptions. <surface/input.h>, <surface/window.h> and
# protocol/input.h explain the fields.
@0xb7c41e92d05a6f38;

$import "/capnp/c++.capnp".namespace("surface::schema");
using V = import "values.capnp";

struct LayerInput {
  handle @0 :UInt64;
  action @1 :UInt8;
  time @2 :Int64;
  union {
    pointer :group {
      position @3 :V.Point;
      button @4 :UInt32;
      scroll @5 :V.Point;
      notches @6 :V.Point;
    }
    touch :group {
      finger @7 :Int32;
      position @8 :V.Point;
    }
    key :group {
      code @9 :UInt32;
      keysym @10 :UInt32;
      text @11 :Data;
      shift @12 :Bool;
      control @13 :Bool;
      alt @14 :Bool;
      logo @15 :Bool;
    }
    focus @16 :Bool;
  }
}

struct Inject {
  display @0 :Data;
  union {
    move @1 :V.Point;
    button :group {
      code @2 :UInt32;
      pressed @3 :Bool;
    }
    scroll @4 :V.Point;
    touch :group {
      finger @5 :Int32;
      position @6 :V.Point;
    }
    lift @7 :Int32;
    key :group {
      code @8 :UInt32;
      pressed @9 :Bool;
    }
    chords @10 :List(Data);
    text @11 :Data;
  }
}

struct WindowInfo {
  layer @0 :UInt64;
  appId @1 :Data;
  title @2 :Data;
  pid @3 :Int32;
  uid @4 :UInt32;
  dialogOf @5 :UInt64;  # 0 means that the window is not a dialog of another window.
  floating @6 :Bool;
  size @7 :V.Size;
  wantsFullscreen @8 :Bool;
  focused @9 :Bool;
}
