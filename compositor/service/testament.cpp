#include "compositor/service/testament.h"

#include <fcntl.h>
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

#include "compositor/service/log.h"
#include "shared/fail.h"

namespace surface::compositor {

/// A file of another version is ignored, which costs only what a cold start does. Within a version fields are
/// only appended, and are 0 where a file lacks them.
struct Testament::Page {
    static constexpr std::uint64_t this_version = 0x3130'5453'4652'5553;  // "SURFST01"

    std::uint64_t version = this_version;
    std::uint64_t last_layer = 0;
    std::int32_t culprit = 0;
    std::uint32_t strikes = 0;
    std::uint32_t has_blamed = 0;
    std::array<std::int32_t, 4096> processes{};  ///< 0 is free.
    std::uint32_t has_no_picture = 0;
    Secret key{};
    /// Where the encoded saved::State lies, in words after `state_start`: the offset above the length.
    std::uint64_t state = 0;
};

namespace {

using Page = Testament::Page;

/// In the file. It leaves room for the page to grow.
constexpr off_t state_start = 32 << 10;
static_assert(sizeof(Page) <= state_start);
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

/// For the signal handler, which runs on the thread that has failed.
struct Serving {
    std::atomic<Page*> page = nullptr;
    std::atomic<std::int32_t> pid = 0;
    std::atomic<Instant> since;
};
thread_local Serving serving;
/// Likewise, for the watchdog's signal, which any thread may get.
Serving drawing;

constexpr std::array fatal_signals{SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
std::array<struct sigaction, fatal_signals.size()> former_actions;

void on_fatal_signal(int number, siginfo_t* info, void* /*context*/) {
    const bool is_fault = info->si_code > 0;
    const bool is_own = is_fault || info->si_pid == ::getpid();
    const bool hangs = std::chrono::steady_clock::now() - serving.since.load() > std::chrono::seconds(1);
    const Serving& work = serving.page != nullptr && (is_own || hangs) ? serving : drawing;
    if (Page* page = work.page; page != nullptr && (&work == &serving || !is_own)) {
        page->strikes = page->culprit == work.pid ? page->strikes + 1 : 1;
        page->culprit = work.pid;
        page->has_blamed = 1;
    }
    ::sigaction(number, &former_actions[std::ranges::find(fatal_signals, number) - fatal_signals.begin()],
                nullptr);
    // A fault comes again by itself, with its address.
    if (!is_fault) {
        ::raise(number);
    }
}

/// `before` is what the file held.
Result<std::shared_ptr<Page>> map_page(const Fd& file, const std::string& path, Page& before) {
    struct stat status{};
    if (!file || ::fstat(file.get(), &status) != 0) {
        return fail_errno("cannot open {}", path);
    }
    if (!S_ISREG(status.st_mode) || status.st_uid != ::geteuid()) {
        return fail(ErrorCode::permission_denied, "{} is not a file of this user", path);
    }
    constexpr auto shortest = static_cast<ssize_t>(offsetof(Page, has_no_picture));
    const bool is_sound = ::pread(file.get(), &before, sizeof before, 0) >= shortest &&
                          before.version == Page::this_version && before.last_layer >> 62U == 0;
    Page after = is_sound ? before : Page{.has_no_picture = 1};
    before.version = is_sound ? before.version : 0;
    if (after.key.bytes == Secret{}.bytes) {
        after.key = TRY(Secret::create());
    }
    // Written, so that a full file system is an error now and not a fault later.
    if (::pwrite(file.get(), &after, sizeof after, 0) != sizeof after) {
        return fail_errno("cannot write {}", path);
    }
    void* address = ::mmap(nullptr, sizeof(Page), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
    if (address == MAP_FAILED) {
        return fail_errno("cannot map {}", path);
    }
    return std::shared_ptr<Page>(static_cast<Page*>(address),
                                 [](Page* page) { ::munmap(page, sizeof(Page)); });
}

}  // namespace

Testament::Testament(std::string path)
    : path_(std::move(path)), file_(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600)) {
    Page before;
    auto page = map_page(file_, path_, before);
    if (!page) {
        log("a restart will not wait for the clients: {}", page.error().message);
        path_.clear();
        return;
    }
    page_ = std::move(*page);
    key_ = page_->key;
    if (before.version != Page::this_version) {
        return;
    }
    // Only deaths in a row count.
    page_->strikes = std::exchange(page_->has_blamed, 0) != 0 ? page_->strikes : 0;
    legacy_ = {LayerId{before.last_layer},
               {},
               page_->culprit,
               page_->strikes,
               page_->has_no_picture == 0,
               read_state(file_, StatePlace(page_->state))};
    for (std::int32_t& pid : page_->processes) {
        pid = pid > 0 && (::kill(pid, 0) == 0 || errno == EPERM) ? pid : 0;
        if (pid != 0) {
            legacy_->processes.push_back(pid);
        }
    }
}

Testament::~Testament() {
    close(false);
}

void Testament::blame_crashes() {
    struct sigaction action{};
    action.sa_sigaction = on_fatal_signal;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    for (std::size_t i = 0; i < fatal_signals.size(); ++i) {
        ::sigaction(fatal_signals[i], &action, &former_actions[i]);
    }
}

void Testament::note_layer(LayerId layer) {
    if (page_) {
        page_->last_layer = std::max(page_->last_layer, static_cast<std::uint64_t>(layer));
    }
}

void Testament::add_process(std::int32_t pid) {
    if (auto* free = page_ ? std::ranges::find(page_->processes, 0) : nullptr;
        page_ && free != page_->processes.end()) {
        *free = pid;
    }
}

void Testament::remove_process(std::int32_t pid) {
    if (auto* own = page_ ? std::ranges::find(page_->processes, pid) : nullptr;
        page_ && own != page_->processes.end()) {
        *own = 0;
    }
}

void Testament::note_picture() {
    if (page_) {
        page_->has_no_picture = 0;
    }
}

void Testament::save(const saved::Words& state) {
    if (!page_) {
        return;
    }
    // Before the current state if it fits there, and else behind it.
    const StatePlace current(page_->state);
    StatePlace next(state.size());
    next.offset = next.words <= current.offset ? 0 : current.offset + current.words;
    if (state.size() > max_state_words) {
        log_once_("what operators have set is too large to survive a restart");
    } else if (::pwrite(file_.get(), state.data(), next.bytes(), next.start()) != next.bytes()) {
        log_once_("{}", fail_errno("cannot save the state for a restart in {}", path_).message);
    } else {
        std::atomic_ref(page_->state).store(next.packed());
    }
}

void Testament::note_serving(std::int32_t pid, Instant since) {
    serving.since = since;
    serving.pid = pid;
    // A client in another pid namespace has no number by which it could be known again.
    serving.page = pid != 0 ? page_.get() : nullptr;
}

void Testament::note_served() {
    serving.page = nullptr;
}

void Testament::suspect(std::int32_t pid) {
    drawing.pid = pid;
    drawing.page = pid != 0 ? page_.get() : nullptr;
}

std::uint64_t Testament::proof_of(LayerId layer, std::uint32_t uid) const {
    std::array<std::uint64_t, 2> words{};
    std::memcpy(words.data(), key_.bytes.data(), sizeof words);
    words = {words[0] ^ static_cast<std::uint64_t>(layer), words[1] ^ uid};
    Secret mixed;
    std::memcpy(mixed.bytes.data(), words.data(), sizeof words);
    std::memcpy(words.data(), mixed.token().bytes.data(), sizeof words);
    return words[0];
}

void Testament::close(bool is_for_successor) {
    suspect(0);
    page_.reset();
    if (const std::string path = std::exchange(path_, {}); !path.empty() && !is_for_successor) {
        ::unlink(path.c_str());
    }
}

}  // namespace surface::compositor
