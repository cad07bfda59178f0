# A transaction. protocol/apply.h says what each part means.
@0xb48e1d7a93c05f62;

$import "/capnp/c++.capnp".namespace("surface::schema");
using V = import "values.capnp";
using Q = import "queue.capnp";

struct LayerRef {
  union {
    own @0 :UInt64;     # The value is a handle that this client chose.
    global @1 :UInt64;  # The value is a layer id that the daemon chose.
    display @2 :Void;
    nothing @3 :Void;
    token @4 :V.Key;
  }
}

struct Apply {
  parts @0 :List(Part);
  wantsCommitted @1 :Bool;
  wantsPresented @2 :Bool;
  wantsPresentFence @3 :Bool;
  fences @4 :List(V.FdRef);
  hasPresentTime @5 :Bool;
  presentTime @6 :Int64;
  resizeSyncs @7 :List(LayerRef);
  timeout @8 :Int64;
  queue @9 :UInt32;
  handOver @10 :V.Key;  # The secret is null unless the transaction is handed over.

  struct Part {
    merged @0 :V.Key;  # The token is null if the part merges no handed-over transaction.
    changes @1 :List(Change);
    links @2 :List(Link);
    frames @3 :List(Frame);
  }

  struct Change {
    layer @0 :LayerRef;
    properties @1 :List(V.Property);
  }

  struct Link {
    layer @0 :LayerRef;
    target @1 :LayerRef;
    relation @2 :UInt8;  # 0 sets the parent, 1 the layer that z is relative to, and 2 the mirrored layer.
  }

  struct Frame {
    handle @0 :UInt64;
    buffer @1 :UInt64;
    options @2 :Q.FrameOptions;
    wantsReleased @3 :Bool;
    isFallback @4 :Bool;
  }
}
