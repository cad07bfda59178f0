#pragma once

// The C99 API of libclient's core, also meant for language bindings. Each function behaves like the
// corresponding C++ function in <surface/client.h>. docs/c.md has the rules that apply to all of them.

// NOLINTBEGIN(modernize-*, readability-identifier-naming): this is C
#include <stdbool.h>
#include <stdint.h>

#include <surface/api.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct surface_session surface_session;
typedef struct surface_layer surface_layer;  ///< A SurfaceControl.
typedef struct surface_queue surface_queue;  ///< A Surface.
typedef struct surface_frame surface_frame;  ///< A LockedFrame or a DequeuedBuffer.
typedef struct surface_buffer surface_buffer;
typedef struct surface_transaction surface_transaction;
typedef struct surface_choreographer surface_choreographer;

// Values.

typedef uint32_t surface_status;
enum {
    SURFACE_OK,
    SURFACE_ERROR_SYSTEM,
    SURFACE_ERROR_INVALID_ARGUMENT,
    SURFACE_ERROR_INVALID_STATE,
    SURFACE_ERROR_NOT_FOUND,
    SURFACE_ERROR_LIMIT,
    SURFACE_ERROR_PERMISSION_DENIED,
    SURFACE_ERROR_UNSUPPORTED,
    SURFACE_ERROR_WOULD_BLOCK,
    SURFACE_ERROR_TIMED_OUT,
    SURFACE_ERROR_ABANDONED,
    SURFACE_ERROR_DISCONNECTED,
    SURFACE_ERROR_PROTOCOL,
};

/// Returns the message of this thread's last failure. The string is valid until the thread's next failure.
SURFACE_API const char* surface_last_error(void);

/// A duration or a CLOCK_MONOTONIC time, in nanoseconds. A negative timeout means SURFACE_FOREVER.
typedef int64_t surface_time;
#define SURFACE_FOREVER INT64_MAX

/// A DRM fourcc code. <surface/buffer.h> lists the supported formats.
typedef uint32_t surface_format;
enum { SURFACE_FORMAT_ARGB8888 = 0x34325241, SURFACE_FORMAT_XRGB8888 = 0x34325258 };

typedef uint32_t surface_usage;
enum {
    SURFACE_USAGE_CPU_READ = 1,
    SURFACE_USAGE_CPU_WRITE = 2,
    SURFACE_USAGE_TEXTURE = 4,
    SURFACE_USAGE_RENDER_TARGET = 8,
    SURFACE_USAGE_SCANOUT = 16,
    SURFACE_USAGE_PROTECTED = 32,
};

typedef uint32_t surface_transform;
enum {
    SURFACE_TRANSFORM_NORMAL,
    SURFACE_TRANSFORM_FLIP_H,
    SURFACE_TRANSFORM_FLIP_V,
    SURFACE_TRANSFORM_ROTATE_180,
    SURFACE_TRANSFORM_ROTATE_90,
    SURFACE_TRANSFORM_FLIP_H_90,
    SURFACE_TRANSFORM_FLIP_V_90,
    SURFACE_TRANSFORM_ROTATE_270,
};

typedef uint32_t surface_scaling;
enum {
    SURFACE_SCALING_DEFAULT,
    SURFACE_SCALING_FREEZE,
    SURFACE_SCALING_SCALE_TO_WINDOW,
    SURFACE_SCALING_SCALE_CROP,
    SURFACE_SCALING_NO_SCALE_CROP,
};

/// 0xAARRGGBB, not premultiplied.
typedef uint32_t surface_color;

typedef struct surface_size {
    int32_t width, height;
} surface_size;

typedef struct surface_rect {
    int32_t x, y, width, height;
} surface_rect;

typedef struct surface_rectf {
    double x, y, width, height;
} surface_rectf;

// Sessions.

/// If `socket_path` is NULL, the function tries the same paths as Session::connect().
SURFACE_API surface_status surface_session_connect(const char* socket_path, surface_session** session);
SURFACE_API void surface_session_destroy(surface_session* session);
SURFACE_API int surface_session_fd(const surface_session* session);
SURFACE_API surface_status surface_session_dispatch(surface_session* session, surface_time timeout);
SURFACE_API surface_status surface_session_sync(surface_session* session);
SURFACE_API void surface_session_set_reconnect_timeout(surface_session* session, surface_time timeout);
/// Returns the size of the first display, as the daemon last reported it.
SURFACE_API surface_size surface_session_display_size(const surface_session* session);
SURFACE_API surface_status surface_session_on_displays_changed(surface_session* session,
                                                               void (*listener)(void* data), void* data);

enum { SURFACE_FRESH, SURFACE_STALE_NO_FRAME, SURFACE_STALE_FENCE, SURFACE_STALE_OWNER_GONE };
typedef struct surface_freshness_event {
    uint32_t state;
    int32_t pid;
    uint64_t layer_id;
    const char* name;
} surface_freshness_event;
SURFACE_API surface_status surface_session_on_freshness(
    surface_session* session, void (*listener)(void* data, const surface_freshness_event* event), void* data);

enum { SURFACE_CRITICAL_UNCOVERED, SURFACE_CRITICAL_COVERED, SURFACE_CRITICAL_LATE, SURFACE_CRITICAL_ENDED };
enum { SURFACE_COVER_NONE, SURFACE_COVER_LAYER, SURFACE_COVER_OFF_DISPLAY, SURFACE_COVER_DISPLAY_OFF };
enum {
    SURFACE_LATE_NONE,
    SURFACE_LATE_APP,
    SURFACE_LATE_FENCE,
    SURFACE_LATE_QUEUE,
    SURFACE_LATE_COMPOSITOR,
    SURFACE_LATE_DISPLAY,
};
/// See CriticalEvent in <surface/layer.h>.
typedef struct surface_critical_event {
    uint32_t kind;
    int32_t pid;
    uint64_t layer_id;
    const char* name;
    uint32_t cover, lateness, misses;
} surface_critical_event;
SURFACE_API surface_status surface_session_on_critical(
    surface_session* session, void (*listener)(void* data, const surface_critical_event* event), void* data);

// Frame callbacks.

typedef struct surface_tick {
    uint64_t id;
    surface_time deadline, present_time, refresh_period;
} surface_tick;

/// If `display` is NULL, the choreographer follows the first display.
SURFACE_API surface_status surface_choreographer_create(surface_session* session, const char* display,
                                                        surface_choreographer** choreographer);
SURFACE_API void surface_choreographer_destroy(surface_choreographer* choreographer);
SURFACE_API surface_status surface_choreographer_post(surface_choreographer* choreographer,
                                                      void (*callback)(void* data, const surface_tick* tick),
                                                      void* data);

// Layers.

typedef uint32_t surface_layer_kind;
enum { SURFACE_LAYER_BUFFER, SURFACE_LAYER_COLOR, SURFACE_LAYER_CONTAINER };

SURFACE_API surface_status surface_layer_create(surface_session* session, const char* name,
                                                surface_layer_kind kind, int32_t width, int32_t height,
                                                surface_layer** layer);
SURFACE_API surface_status surface_layer_adopt(surface_session* session, const char* name,
                                               surface_layer** layer);
SURFACE_API surface_status surface_layer_open(surface_session* session, const char* token,
                                              surface_layer** layer);
SURFACE_API void surface_layer_destroy(surface_layer* layer);

typedef uint32_t surface_token_kind;
enum { SURFACE_TOKEN_EMBED, SURFACE_TOKEN_CONTROL, SURFACE_TOKEN_PRODUCE };
/// The size of a token's text in bytes, including the terminating NUL.
enum { SURFACE_TOKEN_SIZE = 33 };
SURFACE_API surface_status surface_layer_create_token(const surface_layer* layer, surface_token_kind kind,
                                                      char token[SURFACE_TOKEN_SIZE]);
SURFACE_API surface_status surface_layer_revoke(const surface_layer* layer, const char* token);

enum {
    SURFACE_POINTER_ENTER = 0x100,
    SURFACE_POINTER_LEAVE,
    SURFACE_POINTER_MOVE,
    SURFACE_POINTER_PRESS,
    SURFACE_POINTER_RELEASE,
    SURFACE_POINTER_SCROLL,
    SURFACE_TOUCH_DOWN = 0x200,
    SURFACE_TOUCH_MOVE,
    SURFACE_TOUCH_UP,
    SURFACE_TOUCH_CANCEL,
    SURFACE_KEY_PRESS = 0x300,
    SURFACE_KEY_REPEAT,
    SURFACE_KEY_RELEASE,
    SURFACE_FOCUS_LOST = 0x400,
    SURFACE_FOCUS_GAINED,
};
enum { SURFACE_SHIFT = 1, SURFACE_CONTROL = 2, SURFACE_ALT = 4, SURFACE_LOGO = 8 };
/// See <surface/input.h>. Fields that do not apply to the event's type are 0 or empty.
typedef struct surface_input_event {
    uint32_t type;
    uint32_t code;  ///< The evdev code of the button or key.
    surface_time time;
    double x, y;
    double scroll_x, scroll_y;
    double notches_x, notches_y;
    int32_t finger;
    uint32_t keysym;
    uint32_t modifiers;
    const char* text;
} surface_input_event;
SURFACE_API surface_status surface_layer_on_input(
    const surface_layer* layer, void (*listener)(void* data, const surface_input_event* event), void* data);

// Text input. See <surface/text_input.h>.

enum {
    SURFACE_TEXT_NORMAL,
    SURFACE_TEXT_ALPHA,
    SURFACE_TEXT_DIGITS,
    SURFACE_TEXT_NUMBER,
    SURFACE_TEXT_PHONE,
    SURFACE_TEXT_URL,
    SURFACE_TEXT_EMAIL,
    SURFACE_TEXT_NAME,
    SURFACE_TEXT_PASSWORD,
    SURFACE_TEXT_PIN,
    SURFACE_TEXT_DATE,
    SURFACE_TEXT_TIME,
    SURFACE_TEXT_DATETIME,
    SURFACE_TEXT_TERMINAL,
};
enum {
    SURFACE_HINT_COMPLETION = 0x1,
    SURFACE_HINT_SPELLCHECK = 0x2,
    SURFACE_HINT_AUTO_CAPITALIZATION = 0x4,
    SURFACE_HINT_LOWERCASE = 0x8,
    SURFACE_HINT_UPPERCASE = 0x10,
    SURFACE_HINT_TITLECASE = 0x20,
    SURFACE_HINT_HIDDEN_TEXT = 0x40,
    SURFACE_HINT_SENSITIVE_DATA = 0x80,
    SURFACE_HINT_LATIN = 0x100,
    SURFACE_HINT_MULTILINE = 0x200,
};
typedef struct surface_text_field {
    uint32_t purpose, hints;
    surface_rect cursor_rect;
    const char* surrounding;  ///< NULL if the app does not report the text.
    uint32_t cursor, anchor;
} surface_text_field;
SURFACE_API surface_status surface_layer_start_text_input(const surface_layer* layer,
                                                          const surface_text_field* field);
SURFACE_API surface_status surface_layer_update_text_input(const surface_layer* layer,
                                                           const surface_text_field* field);
SURFACE_API surface_status surface_layer_stop_text_input(const surface_layer* layer);

enum { SURFACE_TEXT_EDIT, SURFACE_KEYBOARD_AREA };
/// Fields that do not apply to the event's type are 0 or empty.
typedef struct surface_text_event {
    uint32_t type;
    uint32_t delete_before, delete_after;
    const char* commit;
    const char* preedit;
    int32_t preedit_begin, preedit_end;
    surface_rect keyboard_area;
} surface_text_event;
SURFACE_API surface_status surface_layer_on_text(
    const surface_layer* layer, void (*listener)(void* data, const surface_text_event* event), void* data);

// Buffers.

typedef struct surface_buffer_info {
    int32_t width, height;
    surface_format format;
    surface_usage usage;
    uint64_t modifier;
    uint32_t plane_count;
    struct {
        int fd;
        uint32_t offset, stride;
    } planes[4];
} surface_buffer_info;

SURFACE_API surface_status surface_buffer_import(const surface_buffer_info* info, surface_buffer** buffer);
/// Destroys the handle. Queues and transactions that use the buffer keep their own references.
SURFACE_API void surface_buffer_destroy(surface_buffer* buffer);
SURFACE_API uint64_t surface_buffer_id(const surface_buffer* buffer);
/// The buffer keeps ownership of the returned fds.
SURFACE_API surface_buffer_info surface_buffer_describe(const surface_buffer* buffer);

// Queues.

SURFACE_API surface_status surface_queue_of_layer(const surface_layer* layer, surface_queue** queue);
SURFACE_API surface_status surface_queue_open(surface_session* session, const char* token,
                                              surface_queue** queue);
/// Also removes a listener that was set through this handle. A layer's own producer stays connected.
SURFACE_API void surface_queue_destroy(surface_queue* queue);

typedef uint32_t surface_producer_kind;
enum { SURFACE_PRODUCER_CPU, SURFACE_PRODUCER_GL, SURFACE_PRODUCER_MEDIA, SURFACE_PRODUCER_CAMERA };
SURFACE_API surface_status surface_queue_connect(surface_queue* queue, surface_producer_kind kind);
SURFACE_API surface_status surface_queue_disconnect(surface_queue* queue);

typedef uint32_t surface_queue_mode;
enum { SURFACE_QUEUE_FIFO, SURFACE_QUEUE_MAILBOX };
SURFACE_API surface_status surface_queue_set_mode(surface_queue* queue, surface_queue_mode mode);
/// A size of 0×0 selects the layer's size.
SURFACE_API surface_status surface_queue_set_buffer_size(surface_queue* queue, int32_t width, int32_t height);
/// A format of 0 selects the layer's format, which is ARGB8888 for a layer created through this API.
SURFACE_API surface_status surface_queue_set_buffer_format(surface_queue* queue, surface_format format);
SURFACE_API surface_status surface_queue_set_max_dequeued(surface_queue* queue, uint32_t count);
SURFACE_API void surface_queue_set_timeout(surface_queue* queue, surface_time timeout);
SURFACE_API surface_status surface_queue_on_release(
    surface_queue* queue, void (*listener)(void* data, uint64_t frame_number, bool dropped), void* data);

/// Locks a buffer for CPU drawing. If `dirty` is NULL, the caller must draw the whole buffer.
SURFACE_API surface_status surface_queue_lock(surface_queue* queue, const surface_rect* dirty,
                                              surface_frame** frame);
/// Dequeue and attach give a buffer to a device, such as a GPU, without mapping it.
SURFACE_API surface_status surface_queue_dequeue(surface_queue* queue, surface_usage usage,
                                                 surface_frame** frame);
/// The buffer has one of the `count` DRM format modifiers. With a `count` of 0, it may have any modifier.
SURFACE_API surface_status surface_queue_dequeue_with_modifiers(surface_queue* queue, surface_usage usage,
                                                                const uint64_t* modifiers, uint32_t count,
                                                                surface_frame** frame);
SURFACE_API surface_status surface_queue_attach(surface_queue* queue, const surface_buffer* buffer,
                                                surface_frame** frame);

// Frames.

SURFACE_API surface_size surface_frame_size(const surface_frame* frame);
SURFACE_API surface_format surface_frame_format(const surface_frame* frame);
// These three apply to a locked frame. For other frames they return NULL, 0 and an empty rectangle.
SURFACE_API void* surface_frame_pixels(const surface_frame* frame, uint32_t plane);
SURFACE_API int32_t surface_frame_stride(const surface_frame* frame, uint32_t plane);
SURFACE_API surface_rect surface_frame_dirty(const surface_frame* frame);
// These three apply to a dequeued or attached frame, which keeps ownership of the buffer and the fence. For
// other frames they return NULL, -1 and 0.
SURFACE_API const surface_buffer* surface_frame_buffer(const surface_frame* frame);
SURFACE_API int surface_frame_release_fence(const surface_frame* frame);
SURFACE_API uint32_t surface_frame_age(const surface_frame* frame);

// See FrameOptions. The setters never fail; surface_frame_post() reports the first invalid value. A locked
// frame takes no acquire fence.
SURFACE_API void surface_frame_set_acquire_fence(surface_frame* frame, int fence);
SURFACE_API void surface_frame_set_present_time(surface_frame* frame, surface_time time);
SURFACE_API void surface_frame_set_capture_time(surface_frame* frame, surface_time time);
SURFACE_API void surface_frame_set_crop(surface_frame* frame, surface_rect crop);
SURFACE_API void surface_frame_set_transform(surface_frame* frame, surface_transform transform);
SURFACE_API void surface_frame_set_scaling(surface_frame* frame, surface_scaling scaling);
SURFACE_API void surface_frame_add_damage(surface_frame* frame, surface_rect damage);
typedef uint32_t surface_yuv_standard;
enum { SURFACE_YUV_BT709, SURFACE_YUV_BT601, SURFACE_YUV_BT2020 };
SURFACE_API void surface_frame_set_yuv(surface_frame* frame, surface_yuv_standard standard, bool full_range);

/// Queues the frame, or cancels it on failure, and always destroys the handle. `frame_number` may be NULL.
SURFACE_API surface_status surface_frame_post(surface_frame* frame, uint64_t* frame_number);
/// Destroys the frame without showing it.
SURFACE_API void surface_frame_cancel(surface_frame* frame);

// Transactions. The setters never fail; surface_transaction_apply() reports the first invalid value. Where a
// setter takes the new value as a pointer, NULL clears the property.

SURFACE_API surface_status surface_transaction_create(surface_session* session,
                                                      surface_transaction** transaction);
SURFACE_API void surface_transaction_destroy(surface_transaction* transaction);

SURFACE_API void surface_set_visible(surface_transaction* t, const surface_layer* layer, bool visible);
SURFACE_API void surface_set_position(surface_transaction* t, const surface_layer* layer, double x, double y);
SURFACE_API void surface_set_matrix(surface_transaction* t, const surface_layer* layer, double a, double b,
                                    double c, double d);
SURFACE_API void surface_set_z(surface_transaction* t, const surface_layer* layer, int32_t z);
SURFACE_API void surface_set_size(surface_transaction* t, const surface_layer* layer,
                                  const surface_size* size);
SURFACE_API void surface_set_crop(surface_transaction* t, const surface_layer* layer,
                                  const surface_rectf* crop);
SURFACE_API void surface_set_alpha(surface_transaction* t, const surface_layer* layer, double alpha);
SURFACE_API void surface_set_color(surface_transaction* t, const surface_layer* layer, surface_color color);
SURFACE_API void surface_set_transform(surface_transaction* t, const surface_layer* layer,
                                       surface_transform transform);
SURFACE_API void surface_set_scaling(surface_transaction* t, const surface_layer* layer,
                                     surface_scaling scaling);
SURFACE_API void surface_set_opaque(surface_transaction* t, const surface_layer* layer, bool opaque);
SURFACE_API void surface_set_secure(surface_transaction* t, const surface_layer* layer, bool secure);
SURFACE_API void surface_set_critical(surface_transaction* t, const surface_layer* layer, bool critical);
SURFACE_API void surface_set_display(surface_transaction* t, const surface_layer* layer, const char* display);
/// `rows` points to 12 numbers: three rows of four.
SURFACE_API void surface_set_color_matrix(surface_transaction* t, const surface_layer* layer,
                                          const double* rows);
SURFACE_API void surface_set_corner_radius(surface_transaction* t, const surface_layer* layer, double radius);
SURFACE_API void surface_set_background(surface_transaction* t, const surface_layer* layer,
                                        const surface_color* color);
SURFACE_API void surface_set_blur(surface_transaction* t, const surface_layer* layer, double deviation);
SURFACE_API void surface_set_shadow(surface_transaction* t, const surface_layer* layer, double radius,
                                    double offset_x, double offset_y, surface_color color);
SURFACE_API void surface_set_input_region(surface_transaction* t, const surface_layer* layer,
                                          const surface_rect* rects, uint32_t count);
SURFACE_API void surface_set_focusable(surface_transaction* t, const surface_layer* layer, bool focusable);
// In the next three setters, 0 clears the property.
SURFACE_API void surface_set_frame_rate(surface_transaction* t, const surface_layer* layer,
                                        double frames_per_second);
SURFACE_API void surface_set_hold(surface_transaction* t, const surface_layer* layer, double seconds);
SURFACE_API void surface_set_max_age(surface_transaction* t, const surface_layer* layer, double seconds);
SURFACE_API void surface_set_fallback_color(surface_transaction* t, const surface_layer* layer,
                                            const surface_color* color);
SURFACE_API void surface_set_fallback_image(surface_transaction* t, const surface_layer* layer,
                                            const surface_buffer* image);
/// If `parent` is NULL, the layer goes directly under the display.
SURFACE_API void surface_set_parent(surface_transaction* t, const surface_layer* layer,
                                    const surface_layer* parent);
/// The layer stays alive, but is off the screen.
SURFACE_API void surface_unparent(surface_transaction* t, const surface_layer* layer);
SURFACE_API void surface_set_relative_to(surface_transaction* t, const surface_layer* layer,
                                         const surface_layer* anchor);
SURFACE_API void surface_set_mirror_of(surface_transaction* t, const surface_layer* layer,
                                       const surface_layer* source);

SURFACE_API void surface_transaction_wait_for(surface_transaction* transaction, int fence);
SURFACE_API void surface_transaction_wait_for_frame(surface_transaction* transaction,
                                                    const surface_layer* layer);
SURFACE_API void surface_transaction_set_present_time(surface_transaction* transaction, surface_time time);
SURFACE_API void surface_transaction_set_timeout(surface_transaction* transaction, surface_time timeout);
SURFACE_API void surface_transaction_set_apply_queue(surface_transaction* transaction, uint32_t queue);

typedef struct surface_presentation {
    surface_time latch_time, present_time, refresh_period;
    bool late, incomplete;
} surface_presentation;
/// If the apply call succeeds, the callback runs once: when the transaction is on the screen, or with an
/// error status and a NULL presentation when the transaction is refused. Destroying the session discards the
/// callback.
SURFACE_API void surface_transaction_on_done(surface_transaction* transaction,
                                             void (*callback)(void* data, surface_status status,
                                                              const surface_presentation* presentation),
                                             void* data);

// Both functions leave the transaction empty and ready for reuse.
SURFACE_API surface_status surface_transaction_apply(surface_transaction* transaction);
SURFACE_API surface_status surface_transaction_apply_and_wait(surface_transaction* transaction);

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*, readability-identifier-naming)
