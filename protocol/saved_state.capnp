# The state that the daemon saves for its own restart. protocol/saved_state.h explains each part.
@0xb3c1f4a97d25e861;

$import "/capnp/c++.capnp".namespace("surface::schema");
using V = import "values.capnp";

struct SavedState {
  displaysAreOff @0 :Bool;
  powerExceptions @1 :List(Data);
  edits @2 :List(Edits);
  secureLayers @3 :List(UInt64);
  holder @4 :Layer;  # The holder is null if no layer has the focus.
  claims @5 :List(Claim);
  windows @6 :List(Window);

  struct Window {
    uid @0 :UInt32;
    appId @1 :Data;
    title @2 :Data;
  }

  struct Layer {
    id @0 :UInt64;
    uid @1 :UInt32;
    isWayland @2 :Bool;
    name @3 :Data;
  }

  struct Link {
    relation @0 :UInt8;
    target @1 :Layer;  # The target is null if the link has no target layer.
  }

  struct Edits {
    layer @0 :Layer;
    properties @1 :List(V.Property);
    links @2 :List(Link);
    linkAuthor @3 :UInt32;
  }

  struct Area {
    display @0 :Data;
    bounds @1 :V.Rect;
    z @2 :Int32;
    root @3 :UInt64;
  }

  struct Claim {
    layer @0 :Layer;
    turn @1 :UInt64;
    isGranted @2 :Bool;
    areas @3 :List(Area);
    takenBy @4 :Int64 = -1;
    takenAreas @5 :List(Area);
  }
}
