// libinput accepts only devices that udevd has tagged with ID_INPUT properties. It waits two seconds for any
// other device, and then rejects it. libinput has no API to supply the tags, so this file interposes the two
// libudev functions that it calls, and derives the tags from sysfs. Tags from udevd pass through unchanged.

#include "compositor/devices/udev_tags.h"

#include <dlfcn.h>
#include <libudev.h>
#include <linux/input-event-codes.h>

#include <climits>
#include <cstdlib>
#include <string_view>
#include <vector>

namespace surface::compositor {
namespace {

/// A capability bitmap from sysfs: hexadecimal words, the most significant first.
class Codes {
public:
    Codes(udev_device* device, const char* attribute) {
        const char* text = ::udev_device_get_sysattr_value(device, attribute);
        for (char* end = nullptr; text != nullptr; text = end) {
            const unsigned long word = std::strtoul(text, &end, 16);
            if (end == text) {
                break;
            }
            words_.insert(words_.begin(), word);
        }
    }

    [[nodiscard]] bool has(unsigned code) const {
        constexpr unsigned bits = CHAR_BIT * sizeof(unsigned long);
        return code / bits < words_.size() && ((words_[code / bits] >> (code % bits)) & 1U) != 0;
    }

    [[nodiscard]] bool has_any(unsigned first, unsigned end) const {
        while (first < end && !has(first)) {
            ++first;
        }
        return first < end;
    }

private:
    std::vector<unsigned long> words_;
};

/// Returns the ID_INPUT tag for the kind of pointing device, or an empty string.
std::string_view pointing_tag(udev_device* device, const Codes& keys) {
    const Codes traits(device, "properties");
    const Codes absolute(device, "capabilities/abs");
    const Codes relative(device, "capabilities/rel");
    const bool has_absolute_axes = (absolute.has(ABS_X) && absolute.has(ABS_Y)) ||
                                   (absolute.has(ABS_MT_POSITION_X) && absolute.has(ABS_MT_POSITION_Y));
    if (!has_absolute_axes) {
        return relative.has(REL_X) && relative.has(REL_Y) ? "ID_INPUT_MOUSE" : "";
    }
    if (traits.has(INPUT_PROP_ACCELEROMETER) || keys.has_any(BTN_JOYSTICK, BTN_DIGI)) {
        return "";
    }
    if (keys.has(BTN_TOOL_PEN)) {
        return "ID_INPUT_TABLET";
    }
    if (traits.has(INPUT_PROP_DIRECT)) {
        return "ID_INPUT_TOUCHSCREEN";
    }
    if (keys.has(BTN_TOOL_FINGER)) {
        return "ID_INPUT_TOUCHPAD";
    }
    if (keys.has(BTN_LEFT)) {
        return "ID_INPUT_MOUSE";
    }
    // Drivers of resistive touchscreens seldom set INPUT_PROP_DIRECT.
    return keys.has(BTN_TOUCH) ? "ID_INPUT_TOUCHSCREEN" : "";
}

bool has_tag(udev_device* node, std::string_view tag) {
    udev_device* device = ::udev_device_get_parent(node);
    const Codes keys(device, "capabilities/key");
    if (tag == "ID_INPUT_KEY") {
        return keys.has_any(KEY_ESC, BTN_MISC) || keys.has_any(KEY_OK, BTN_DPAD_UP);
    }
    return tag == "ID_INPUT" || tag == pointing_tag(device, keys);
}

bool is_event_node(udev_device* device) {
    const char* path = ::udev_device_get_devnode(device);
    return path != nullptr && std::string_view(path).starts_with("/dev/input/event");
}

template <class Function>
Function* from_libudev(const char* name) {
    return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, name));
}

}  // namespace

bool is_tagged_by_udevd(udev_device* device) {
    static auto* const ask = from_libudev<int(udev_device*)>("udev_device_get_is_initialized");
    return ask(device) > 0;
}

}  // namespace surface::compositor

extern "C" {

[[gnu::visibility("default")]] int udev_device_get_is_initialized(udev_device* udev_device) {
    using namespace surface::compositor;
    return is_event_node(udev_device) || is_tagged_by_udevd(udev_device) ? 1 : 0;
}

[[gnu::visibility("default")]] const char* udev_device_get_property_value(udev_device* udev_device,
                                                                          const char* key) {
    using namespace surface::compositor;
    static auto* const ask =
        from_libudev<const char*(struct udev_device*, const char*)>("udev_device_get_property_value");
    if (key != nullptr && std::string_view(key).starts_with("ID_INPUT") && is_event_node(udev_device) &&
        !is_tagged_by_udevd(udev_device)) {
        return has_tag(udev_device, key) ? "1" : nullptr;
    }
    return ask(udev_device, key);
}
}
