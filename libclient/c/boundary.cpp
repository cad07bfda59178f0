#include "libclient/c/boundary.h"

#include <string>

namespace surface::c {
namespace {

static_assert(same(SURFACE_ERROR_SYSTEM - 1, ErrorCode::system) &&
              same(SURFACE_ERROR_PROTOCOL - 1, ErrorCode::protocol));
static_assert(same(SURFACE_TRANSFORM_ROTATE_90, Transform::rotate_90) &&
              same(SURFACE_TRANSFORM_ROTATE_270, Transform::rotate_270));
static_assert(same(SURFACE_SCALING_NO_SCALE_CROP - 1, ScalingMode::no_scale_crop));
static_assert(SURFACE_FOREVER == forever.count());

thread_local std::string last_error;

}  // namespace

surface_status report(ErrorCode code, const char* message) noexcept {
    try {
        last_error = message;
    } catch (const std::bad_alloc&) {
        last_error.clear();
    }
    return static_cast<surface_status>(code) + 1;
}

surface_status report(const Error& error) noexcept {
    return report(error.code, error.message.c_str());
}

Transform to_transform(surface_transform transform) {
    return to_enum(transform, Transform::rotate_270, "surface_transform");
}

std::optional<ScalingMode> to_scaling(surface_scaling scaling) {
    if (to_enum(scaling, SURFACE_SCALING_NO_SCALE_CROP, "surface_scaling") == SURFACE_SCALING_DEFAULT) {
        return std::nullopt;
    }
    return static_cast<ScalingMode>(scaling - 1);
}

Token to_token(const char* text) {
    return Token::parse(given(text, "token")).value();
}

Fence to_fence(int fd) {
    return fd == -1 ? Fence() : Fence::import(Fd::duplicate(fd).value()).value();
}

}  // namespace surface::c

const char* surface_last_error() {
    return surface::c::last_error.c_str();
}
