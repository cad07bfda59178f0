# Input events, injected input and window descriptions. <surface/input.h>, <surface/text_input.h>,
# <surface/window.h> and protocol/input.h explain the fields.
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
    edit @17 :TextEdit;
    keyboardArea @18 :V.Rect;
  }
}

struct TextEdit {
  deleteBefore @0 :UInt32;
  deleteAfter @1 :UInt32;
  commit @2 :Data;
  preedit @3 :Data;
  preeditBegin @4 :Int32;
  preeditEnd @5 :Int32;
}

struct SetTextField {
  handle @0 :UInt64;
  field @1 :Field;  # The field is null if the layer has none.
  isNew @2 :Bool;

  struct Field {
    purpose @0 :UInt8;
    hints @1 :UInt32;
    cursorRect @2 :V.Rect;
    surrounding @3 :Surrounding;
  }

  struct Surrounding {
    text @0 :Data;
    cursor @1 :UInt32;
    anchor @2 :UInt32;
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
  fault @10 :Int16 = -1;
}

struct WindowFaultEvent {
  window @0 :UInt64;
  appId @1 :Data;
  pid @2 :Int32;
  uid @3 :UInt32;
  fault @4 :Int16 = -1;
  needsRestart @5 :Bool;
}
