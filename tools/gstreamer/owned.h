#pragma once

#include <gst/gst.h>

#include <memory>

namespace surface::gst {

struct Unref {
    void operator()(GstBuffer* buffer) const { gst_buffer_unref(buffer); }
    void operator()(GstCaps* caps) const { gst_caps_unref(caps); }
    void operator()(GstMessage* message) const { gst_message_unref(message); }
    void operator()(GstQuery* query) const { gst_query_unref(query); }
    void operator()(GError* error) const { g_error_free(error); }
    void operator()(gchar* text) const { g_free(text); }
    /// For any type that derives from GstObject.
    template <class Object>
    void operator()(Object* object) const {
        gst_object_unref(object);
    }
};

/// Owns one reference to a GStreamer or GLib object.
template <class T>
using Owned = std::unique_ptr<T, Unref>;

inline Owned<GstBuffer> another_ref(GstBuffer* buffer) {
    return Owned<GstBuffer>(gst_buffer_ref(buffer));
}

}  // namespace surface::gst
