// The player process of the video tests. gst-launch cannot replace it, because gst-launch cannot load a
// plugin that is built with a sanitizer. tests/gstreamer/clip.h makes the command lines.

#include <fmt/core.h>

#include <iostream>
#include <span>

#include "tests/gstreamer/pipeline.h"

namespace surface::test {
namespace {

void encode(std::span<char*> arguments) {
    const auto number = [&](std::size_t index) { return std::stoi(arguments[index]); };
    const ClipOptions options{{number(0), number(1)},
                              number(2),
                              number(3),
                              {.standard = static_cast<Dataspace::Standard>(number(4)),
                               .range = static_cast<Dataspace::Range>(number(5))}};
    const Pipeline pipeline(
        fmt::format("appsrc name=source format=time block=true caps=\"{}\" ! vp8enc deadline=1 cpu-used=4 "
                    "min-quantizer=2 "
                    "max-quantizer=2 keyframe-max-dist=24 ! webmmux ! filesink location=\"{}\"",
                    raw_caps(options), arguments[6]));
    pipeline.request(GST_STATE_PLAYING);
    for (int frame = 0; frame < options.frames; ++frame) {
        pipeline.push(raw_frame(options, frame));
    }
    pipeline.end();
    pipeline.next(GST_MESSAGE_EOS);
}

void play(std::string_view ending, const std::string& description) {
    const Pipeline pipeline(description);
    pipeline.request(GST_STATE_PLAYING);
    pipeline.settle();
    std::cout << "playing\n" << std::flush;
    do {
        pipeline.next(GST_MESSAGE_EOS, forever);
        std::cout << "ended\n" << std::flush;
        if (ending == "loop") {
            pipeline.seek({});
        }
    } while (ending != "exit");
}

}  // namespace
}  // namespace surface::test

int main(int argc, char** argv) try {
    const std::span arguments(argv, argc);
    if (argc == 9 && arguments[1] == std::string_view("encode")) {
        surface::test::encode(arguments.subspan(2));
    } else if (argc == 3) {
        surface::test::play(arguments[1], arguments[2]);
    } else {
        std::cerr << "Usage: video-player exit|stay|loop PIPELINE\n"
                     "       video-player encode WIDTH HEIGHT FRAMES RATE STANDARD RANGE FILE\n";
        return 2;
    }
} catch (const std::exception& error) {
    std::cerr << "video-player: " << error.what() << '\n';
    return 1;
}
