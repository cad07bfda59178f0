// libFuzzer's entry points: fuzzer --target=NAME --seeds=FOLDER [its own arguments].

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <limits>
#include <random>

#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"

// NOLINTBEGIN(readability-identifier-naming)
extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t maximum);
// NOLINTEND(readability-identifier-naming)

namespace surface::fuzz {
namespace {

const Target* target = nullptr;

/// Mutates a script step by step, and a message in place, because moving bytes breaks Cap'n Proto's pointers.
class Mutator {
public:
    explicit Mutator(unsigned seed) : random_(seed) {}

    void mutate(Script& script) {
        const auto place = script.begin() + static_cast<std::ptrdiff_t>(below(script.size() + 1));
        if (place == script.end()) {
            script.push_back(any_of(pool()));
            return;
        }
        switch (below(12)) {
        case 0: script.erase(place); break;
        case 1: script.insert(place, Step(any_of(script))); break;
        case 2:
        case 3: script.insert(place, any_of(pool())); break;
        case 4: script.insert(place, Step{static_cast<Step::Kind>(below(Step::kinds)), any_byte()}); break;
        case 5: std::swap(*place, script[below(script.size())]); break;
        case 6: place->who = any_byte(); break;
        case 7: mutate_bytes(below(8) == 0 ? place->fds : place->message); break;
        default: set_field(place->message);
        }
    }

private:
    static const Script& pool() {
        static const Script steps = [] {
            std::string all;
            for (const std::string& seed : target->seeds()) {
                all += seed;
            }
            return parse(all);
        }();
        return steps;
    }

    static void mutate_bytes(std::string& bytes) {
        const std::size_t size = bytes.size();
        bytes.resize(size + 8);
        bytes.resize(std::max(
            LLVMFuzzerMutate(reinterpret_cast<std::uint8_t*>(bytes.data()), size, bytes.size()), size));
    }

    void set_field(std::string& message) {
        const auto set = [&]<class T>(std::initializer_list<T> values) {
            if (message.size() >= sizeof(T)) {
                std::memcpy(&message[below(message.size() / sizeof(T)) * sizeof(T)], &any_of(values),
                            sizeof(T));
            }
        };
        constexpr double infinity = std::numeric_limits<double>::infinity();
        switch (below(5)) {
        case 0: set({any_byte(), static_cast<std::uint8_t>(below(8))}); break;
        case 1: set({static_cast<std::uint16_t>(below(32))}); break;
        case 2: set({0, 1, 2, 3, -1, 7, 63, 64, 16384, 1'000'000, -1'000'000, INT32_MAX, INT32_MIN}); break;
        case 3:
            set({std::int64_t{0}, std::int64_t{-1}, INT64_MAX, INT64_MIN, INT64_MAX / 2, 1'005'000'000'000});
            break;
        default:
            set({0.0, 1.0, -1.0, 0.3, 1e-3, 1e-9, 1e-310, 100.0, 1e4, -1e4, 1e6, -1e6, 1e300, infinity,
                 std::numeric_limits<double>::quiet_NaN()});
        }
    }

    std::size_t below(std::size_t end) { return random_() % end; }
    std::uint8_t any_byte() { return static_cast<std::uint8_t>(random_()); }
    template <class Items>
    const Items::value_type& any_of(const Items& elements) {
        return std::data(elements)[below(elements.size())];
    }

    std::minstd_rand random_;
};

std::string option(const std::vector<std::string_view>& arguments, std::string_view prefix) {
    const auto found =
        std::ranges::find_if(arguments, [&](std::string_view text) { return text.starts_with(prefix); });
    return found != arguments.end() ? std::string(found->substr(prefix.size())) : "";
}

}  // namespace
}  // namespace surface::fuzz

// NOLINTBEGIN(readability-identifier-naming)

extern "C" int LLVMFuzzerInitialize(const int* argc, char*** argv) {
    using namespace surface::fuzz;
    const std::vector<std::string_view> arguments(*argv, *argv + *argc);
    target = std::ranges::find(targets, option(arguments, "--target="), &Target::name);
    if (target == targets.end()) {
        std::cerr << "fuzzer: --target= must name wire, wayland, scene, config or recording\n";
        std::exit(2);
    }
    if (const std::filesystem::path folder = option(arguments, "--seeds="); !folder.empty()) {
        for (int i = 0; const std::string& seed : target->seeds()) {
            std::ofstream(folder / ("seed-" + std::to_string(++i)), std::ios::binary) << seed;
        }
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    surface::fuzz::target->run({reinterpret_cast<const char*>(data), size});
    return 0;
}

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t maximum,
                                               unsigned seed) {
    using namespace surface::fuzz;
    if (target->run != run_wire && target->run != run_wayland) {
        return LLVMFuzzerMutate(data, size, maximum);
    }
    Script script = parse({reinterpret_cast<const char*>(data), size});
    Mutator(seed).mutate(script);
    return bytes_of(script).copy(reinterpret_cast<char*>(data), maximum);
}

// NOLINTEND(readability-identifier-naming)
