#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace surface::fuzz {

/// One thing that happens to a daemon.
struct Step {
    enum class Kind : std::uint8_t {
        send,     ///< The client connects if need be, and sends the message.
        refresh,  ///< If `who` is 200 or more, the daemon stalls first.
        signal,   ///< Signals all fences that have been sent.
        hang_up,
        read,     ///< The client takes its events.
        restart,  ///< As after a crash. With an odd `who`, the clients' user is confined from then on.
        reclaim,  ///< The client makes its layers again, with their former ids.
        input,    ///< `who` chooses a move, a press, a touch or a key, and its place.
    };
    static constexpr std::uint8_t kinds = 8;
    static constexpr std::uint8_t clients = 3;
    /// The kinds of file. Each byte of `fds` selects one, modulo their number.
    enum class File : std::uint8_t { fence, signalled_fence, memory, unsealed_memory, pipe, socket };
    static constexpr std::uint8_t files = 6;

    Kind kind = Kind::refresh;
    std::uint8_t who = 0;
    std::string fds{};
    std::string message{};
};

using Script = std::vector<Step>;

/// Any sequence of bytes is a valid script.
Script parse(std::string_view bytes);
std::string bytes_of(const Script& script);

}  // namespace surface::fuzz
