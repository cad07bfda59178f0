# Values that several messages share. An enum is sent as the number that it has in the public headers.
#
# In all schemas, fields and union members may be added or renamed, but never removed, renumbered or given
# another type.
@0xd3f1c6a7b2e49581;

$import "/capnp/c++.capnp".namespace("surface::schema");

struct Error {
  code @0 :UInt16;
  message @1 :Data;
}

struct Point {
  x @0 :Float64;
  y @1 :Float64;
}

struct Size {
  width @0 :Int32;
  height @1 :Int32;
}

struct RectF {
  x @0 :Float64;
  y @1 :Float64;
  width @2 :Float64;
  height @3 :Float64;
}

struct Rect {
  x @0 :Int32;
  y @1 :Int32;
  width @2 :Int32;
  height @3 :Int32;
}

struct BufferSpec {
  size @0 :Size;
  fourcc @1 :UInt32;
  usage @2 :UInt32;
}

struct Key {
  # The 16 bytes of a token or a secret, in little-endian words.
  first @0 :UInt64;
  second @1 :UInt64;
}

struct FdRef {
  # Refers to one of the fds that came with the message. The message must refer to each fd exactly once.
  index @0 :UInt16;
}

struct Buffer {
  spec @0 :BufferSpec;
  modifier @1 :UInt64;
  generation @2 :UInt32;
  planes @3 :List(Plane);

  struct Plane {
    fd @0 :FdRef;
    offset @1 :UInt32;
    stride @2 :UInt32;
  }
}

struct Property {
  # One property of a layer. The key is the property's index in the table in shared/layer_change.h, and
  # determines which member of the union is set.
  key @0 :UInt16;
  union {
    unset @1 :Void;
    integer @2 :Int64;        # This member also carries booleans, enums and colours (0xRRGGBBAA).
    real @3 :Float64;
    reals @4 :List(Float64);  # The list holds the members of a point, a rectangle or a matrix, in order.
    size @5 :Size;
    text @6 :Data;
    rects @7 :List(Rect);
  }
}
