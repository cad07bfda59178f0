#pragma once

#include "protocol/apply.h"
#include "protocol/field_table.h"
#include "protocol/transaction.capnp.h"

namespace surface::wire {

/// Estimates how many words the transaction's edits take in a message. The estimate is rarely too low.
std::size_t words_for(const Apply& request);

EXPORTED_CODEC(LayerRef, schema::LayerRef);
EXPORTED_CODEC(Apply, schema::Apply);

}  // namespace surface::wire
