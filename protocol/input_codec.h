#pragma once

#include <surface/window.h>

#include "protocol/input.capnp.h"
#include "protocol/input.h"
#include "protocol/value_codec.h"

namespace surface::wire {

void write(schema::LayerInput::Builder out, const LayerInput& input);
/// Fails for a kind of event, or an action, of a newer version.
Result<LayerInput> read(schema::LayerInput::Reader in);

void write(schema::Inject::Builder out, const Inject& inject);
Result<Inject> read(schema::Inject::Reader in);

void write(schema::WindowInfo::Builder out, const WindowInfo& window);
WindowInfo read(schema::WindowInfo::Reader in);

}  // namespace surface::wire
