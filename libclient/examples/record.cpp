// Writes each change of the first display to standard output, as raw 640x360 frames of B, G, R, X bytes.

#include <iostream>

#include <surface/client.h>

using namespace surface;

int main() try {
    auto session = Session::connect().value();
    auto display = session.create_virtual_display({.size = Size{640, 360}, .max_frame_rate = 30});
    if (!display && display.error().code == ErrorCode::permission_denied) {
        std::cerr << "record: " << display.error().message << '\n';
        return 77;
    }
    while (std::cout.flush()) {
        const AcquiredFrame frame = display.value().acquire(forever).value();
        const Mapping mapping = frame.buffer()->map(Access::read).value();
        for (std::ptrdiff_t y = 0; y < 360; ++y) {
            std::cout.write(reinterpret_cast<const char*>(mapping.pixels() + y * mapping.stride()), 640L * 4);
        }
    }
} catch (const Failure& failure) {
    std::cerr << "record: " << failure.what() << '\n';
    return 1;
}
