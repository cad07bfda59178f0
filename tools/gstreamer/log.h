#pragma once

#include <gst/gst.h>

/// Enable this category with GST_DEBUG=surfacesink:5.
GST_DEBUG_CATEGORY_EXTERN(surface_sink_debug);
#define GST_CAT_DEFAULT surface_sink_debug
