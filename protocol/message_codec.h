#pragma once

// The part of the codec that requests and events have in common.

#include "protocol/field_table.h"
#include "protocol/messages.h"

namespace surface::wire {

template <>
struct UnionMember<Unusable> : NeverSent {};

/// Decodes a Request or an Event. If a table refuses the message, the message's body becomes Unusable.
template <class Message, class Schema>
Result<Message> load_message(typename Schema::Reader in, Decoder& decoder) {
    Result<Message> message;
    load(decoder, in, *message);
    if (decoder.is_fatal()) {
        message = decoder.error();
    } else if (!decoder.ok()) {
        message->body = Unusable{decoder.error()};
    }
    return message;
}

}  // namespace surface::wire
