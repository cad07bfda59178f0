#pragma once

#include <vector>

#include "protocol/apply.h"
#include "protocol/transaction.capnp.h"
#include "protocol/value_codec.h"

namespace surface::wire {

/// About as many as its edits take in a message, and seldom fewer.
std::size_t words_for(const Apply& request);

void write(schema::LayerRef::Builder out, const LayerRef& layer);
Result<LayerRef> read(schema::LayerRef::Reader in);

void write(schema::Apply::Builder out, Apply apply, Encoder& encoder);
/// An error of these ends the connection, so they are taken before all that can be refused.
Result<std::vector<Fence>> read_fences(schema::Apply::Reader in, FdSource& fds);
Result<Apply> read(schema::Apply::Reader in, std::vector<Fence> fences);

}  // namespace surface::wire
