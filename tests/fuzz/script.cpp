#include "tests/fuzz/script.h"

#include <algorithm>

#include "protocol/channel.h"

namespace surface::fuzz {

// A step starts with four bytes: its kind, `who`, the number of fds, and the message's length in 64-bit
// words. The bytes of `fds` and the message follow.

Script parse(std::string_view bytes) {
    const auto take = [&bytes](std::size_t count) {
        const std::string_view front = bytes.substr(0, count);
        bytes.remove_prefix(front.size());
        return std::string(front);
    };
    Script script;
    while (bytes.size() >= 4) {
        const std::string head = take(4);
        const auto byte = [&head](std::size_t i) { return static_cast<std::uint8_t>(head[i]); };
        script.push_back({static_cast<Step::Kind>(byte(0) % Step::kinds), byte(1),
                          take(byte(2) % (wire::max_fds_in_message + 1)), take(std::size_t{8} * byte(3))});
    }
    return script;
}

std::string bytes_of(const Script& script) {
    std::string bytes;
    for (const Step& step : script) {
        const std::string fds = step.fds.substr(0, wire::max_fds_in_message);
        const std::size_t words = std::min<std::size_t>(step.message.size() / 8, 255);
        bytes += {static_cast<char>(step.kind), static_cast<char>(step.who), static_cast<char>(fds.size()),
                  static_cast<char>(words)};
        bytes += fds + step.message.substr(0, 8 * words);
    }
    return bytes;
}

}  // namespace surface::fuzz
