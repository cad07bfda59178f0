#include "compositor/recovery/restart_state.h"

#include <fcntl.h>
#include <nettle/hmac.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstddef>
#include <cstring>

#include <surface/fd.h>

#include "compositor/base/log.h"
#include "shared/fail.h"

namespace surface::compositor {

/// The start of the file. A file of another version is ignored, which results in a cold start. Within a
/// version, fields are only appended, and are 0 if a file lacks them.
struct RestartState::Header {
    static constexpr std::uint64_t this_version = 0x3130'5453'4652'5553;  // "SURFST01"

    std::uint64_t version = this_version;
    std::uint64_t last_layer = 0;
    std::int32_t culprit = 0;
    std::uint32_t strikes = 0;
    std::uint32_t has_blamed = 0;
    std::array<std::int32_t, 4096> processes{};  ///< 0 is free.
    std::uint32_t has_no_frame = 0;
    Secret key{};
    /// The saved::State's offset from `state_start` (high 32 bits) and length (low 32 bits), in words.
    std::uint64_t state = 0;
    Instant picture_deadline{};  ///< 0 if there is none.
    std::uint64_t restarts = 0;
};

namespace {

using Header = RestartState::Header;

/// The file offset of the saved state. It leaves room for the header to grow.
constexpr off_t state_start = 32 << 10;
static_assert(sizeof(Header) <= state_start);
constexpr std::uint64_t max_state_words = 4 << 20;

struct StatePlace {
    explicit StatePlace(std::uint64_t packed) : offset(packed >> 32U), words(packed & UINT32_MAX) {}

    [[nodiscard]] std::uint64_t packed() const { return offset << 32U | words; }
    [[nodiscard]] off_t start() const { return state_start + static_cast<off_t>(8 * offset); }
    [[nodiscard]] ssize_t bytes() const { return static_cast<ssize_t>(8 * words); }

    std::uint64_t offset;
    std::uint64_t words;
};

saved::State read_state(const Fd& file, StatePlace place) {
    if (place.words == 0 || place.words > max_state_words) {
        return {};
    }
    saved::Words words(place.words);
    Result<saved::State> state =
        ::pread(file.get(), words.data(), place.bytes(), place.start()) == place.bytes()
            ? saved::decode(std::move(words))
            : Error{ErrorCode::protocol, "the file ends early"};
    if (!state) {
        log("cannot restore the focus and what operators have set: {}", state.error().message);
        return {};
    }
    return std::move(*state);
}

/// The client to blame. A crash's signal handler runs on the failing thread, so `serving` is thread-local.
struct Serving {
    std::atomic<Header*> header = nullptr;
    std::atomic<std::int32_t> pid = 0;
    std::atomic<Instant> since;
};
thread_local Serving serving;
/// The client to blame for a stuck renderer. Any thread may get the watchdog's signal.
Serving drawing;

constexpr std::array fatal_signals{SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
std::array<struct sigaction, fatal_signals.size()> former_actions;

void on_fatal_signal(int number, siginfo_t* info, void* /*context*/) {
    const bool is_fault = info->si_code > 0;
    const bool is_own = is_fault || info->si_pid == ::getpid();
    // A timer sends the signal only if the watchdog's timeout is under a second.
    const std::chrono::milliseconds longest_request(info->si_code == SI_TIMER ? 100 : 1000);
    const bool hangs = std::chrono::steady_clock::now() - serving.since.load() > longest_request;
    const Serving& work = serving.header != nullptr && (is_own || hangs) ? serving : drawing;
    if (Header* header = work.header; header != nullptr && (&work == &serving || !is_own)) {
        header->strikes = header->culprit == work.pid ? header->strikes + 1 : 1;
        header->culprit = work.pid;
        header->has_blamed = 1;
    }
    ::sigaction(number, &former_actions[std::ranges::find(fatal_signals, number) - fatal_signals.begin()],
                nullptr);
    // After a fault, returning runs the instruction again, which raises the signal with the original address.
    if (!is_fault) {
        ::raise(number);
    }
}

/// Stores the header's previous contents in `before`.
Result<std::shared_ptr<Header>> map_header(const Fd& file, const std::string& path, Header& before) {
    struct stat status{};
    if (!file || ::fstat(file.get(), &status) != 0) {
        return fail_errno("cannot open {}", path);
    }
    if (!S_ISREG(status.st_mode) || status.st_uid != ::geteuid()) {
        return fail(ErrorCode::permission_denied, "{} is not a file of this user", path);
    }
    // The file of the last release ends before `state`, and an upgrade restarts the daemon with that file.
    constexpr auto shortest = static_cast<ssize_t>(offsetof(Header, state));
    const bool is_valid = ::pread(file.get(), &before, sizeof before, 0) >= shortest &&
                          before.version == Header::this_version && before.last_layer >> 62U == 0;
    Header after = is_valid ? before : Header{.has_no_frame = 1};
    before.version = is_valid ? before.version : 0;
    if (after.key.bytes == Secret{}.bytes) {
        after.key = TRY(Secret::create());
    }
    // Write the header first, so that a full file system causes an error now and not SIGBUS later.
    if (::pwrite(file.get(), &after, sizeof after, 0) != sizeof after) {
        return fail_errno("cannot write {}", path);
    }
    void* address = ::mmap(nullptr, sizeof(Header), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
    if (address == MAP_FAILED) {
        return fail_errno("cannot map {}", path);
    }
    return std::shared_ptr<Header>(static_cast<Header*>(address),
                                   [](Header* header) { ::munmap(header, sizeof(Header)); });
}

}  // namespace

RestartState::RestartState(std::string path)
    : path_(std::move(path)), file_(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600)) {
    Header before;
    auto header = map_header(file_, path_, before);
    if (!header) {
        log("a restart will not wait for the clients: {}", header.error().message);
        path_.clear();
        return;
    }
    header_ = std::move(*header);
    key_ = header_->key;
    if (before.version != Header::this_version) {
        return;
    }
    ++header_->restarts;
    // Only consecutive crashes count.
    header_->strikes = std::exchange(header_->has_blamed, 0) != 0 ? header_->strikes : 0;
    previous_instance_ = {LayerId{before.last_layer}, {},
                          header_->culprit,           header_->strikes,
                          header_->has_no_frame == 0, read_state(file_, StatePlace(header_->state))};
    if (header_->picture_deadline != Instant{}) {
        previous_instance_->picture_deadline = header_->picture_deadline;
    }
    for (std::int32_t& pid : header_->processes) {
        pid = pid > 0 && (::kill(pid, 0) == 0 || errno == EPERM) ? pid : 0;
        if (pid != 0) {
            previous_instance_->processes.push_back(pid);
        }
    }
}

RestartState::~RestartState() {
    close(false);
}

void RestartState::blame_crashes() {
    struct sigaction action{};
    action.sa_sigaction = on_fatal_signal;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    for (std::size_t i = 0; i < fatal_signals.size(); ++i) {
        ::sigaction(fatal_signals[i], &action, &former_actions[i]);
    }
}

std::uint64_t RestartState::restarts() const {
    return header_ ? header_->restarts : 0;
}

void RestartState::note_layer(LayerId layer) {
    if (header_) {
        header_->last_layer = std::max(header_->last_layer, static_cast<std::uint64_t>(layer));
    }
}

void RestartState::add_process(std::int32_t pid) {
    if (auto* free = header_ ? std::ranges::find(header_->processes, 0) : nullptr;
        header_ && free != header_->processes.end()) {
        *free = pid;
    }
}

void RestartState::remove_process(std::int32_t pid) {
    if (auto* own = header_ ? std::ranges::find(header_->processes, pid) : nullptr;
        header_ && own != header_->processes.end()) {
        *own = 0;
    }
}

void RestartState::note_frame_shown() {
    if (header_) {
        header_->has_no_frame = 0;
    }
}

void RestartState::note_picture_deadline(std::optional<Instant> deadline) {
    if (header_) {
        header_->picture_deadline = deadline.value_or(Instant{});
    }
}

void RestartState::save(const saved::Words& state) {
    if (!header_) {
        return;
    }
    // Never overwrite the current state: write before it if there is room, and otherwise after it.
    const StatePlace current(header_->state);
    StatePlace next(state.size());
    next.offset = next.words <= current.offset ? 0 : current.offset + current.words;
    if (state.size() > max_state_words) {
        log_once_("what operators have set is too large to survive a restart");
    } else if (::pwrite(file_.get(), state.data(), next.bytes(), next.start()) != next.bytes()) {
        log_once_("{}", fail_errno("cannot save the state for a restart in {}", path_).message);
    } else {
        std::atomic_ref(header_->state).store(next.packed());
    }
}

void RestartState::note_serving(std::int32_t pid, Instant since) {
    serving.since = since;
    serving.pid = pid;
    // A client in another pid namespace has pid 0 here, so the next daemon could not recognise it.
    serving.header = pid != 0 ? header_.get() : nullptr;
}

void RestartState::note_served() {
    serving.header = nullptr;
}

void RestartState::suspect(std::int32_t pid) {
    drawing.pid = pid;
    drawing.header = pid != 0 ? header_.get() : nullptr;
}

std::uint64_t RestartState::id_mac_of(LayerId layer, std::uint32_t uid) const {
    const std::array<std::uint64_t, 2> message{static_cast<std::uint64_t>(layer), uid};
    hmac_sha256_ctx hmac{};
    hmac_sha256_set_key(&hmac, key_.bytes.size(), reinterpret_cast<const std::uint8_t*>(key_.bytes.data()));
    hmac_sha256_update(&hmac, sizeof message, reinterpret_cast<const std::uint8_t*>(message.data()));
    std::uint64_t mac = 0;
    hmac_sha256_digest(&hmac, sizeof mac, reinterpret_cast<std::uint8_t*>(&mac));
    return mac;
}

void RestartState::close(bool is_for_successor) {
    suspect(0);
    header_.reset();
    if (const std::string path = std::exchange(path_, {}); !path.empty() && !is_for_successor) {
        ::unlink(path.c_str());
    }
}

}  // namespace surface::compositor
