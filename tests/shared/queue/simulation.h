#pragma once

#include <cstdint>
#include <ostream>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Runs operations on one consumer and several producers, whose messages move only when an operation moves
/// them, and checks the queue's invariants after each.
namespace surface::test {

struct Operation {
    std::string_view name;
    std::uint32_t choices = 0;  ///< The seed that selects the producer, the slot and the values.
};

std::ostream& operator<<(std::ostream& out, const Operation& operation);

/// Returns the operations' names, repeated by weight. With `hostile`, they include forged messages.
std::vector<std::string_view> operation_names(bool hostile);

/// Records which cases the runs have reached, so that tests can check their coverage.
struct Coverage {
    std::set<std::size_t> to_consumer;  ///< Kinds of message.
    std::set<std::size_t> to_producer;
    int frames = 0;
    int dropped_frames = 0;
    int forged_frames = 0;
    int breaches = 0;
};

/// Names the first invariant that breaks. Empty if none does.
std::string simulate(std::span<const Operation> operations, bool waits_for_fences, Coverage& coverage);

}  // namespace surface::test
