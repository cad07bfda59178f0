// Tests which fds buffers and fences accept, and how they then behave.

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <surface/fence.h>

#include "shared/allocator.h"
#include "shared/copy_pixels.h"
#include "shared/fail.h"
#include "shared/wait.h"
#include "tests/support/test.h"

namespace surface::test {
namespace {

constexpr BufferSpec four_by_four{.size = {4, 4}};

Fd memfd(off_t bytes, int seals = F_SEAL_SHRINK) {
    Fd fd(::memfd_create("test", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    REQUIRE(::ftruncate(fd.get(), bytes) == 0);
    REQUIRE(::fcntl(fd.get(), F_ADD_SEALS, seals) == 0);
    return fd;
}

Fd reopened(const Fd& fd, int flags) {
    return Fd(::open(fmt::format("/proc/self/fd/{}", fd.get()).c_str(), flags | O_CLOEXEC));
}

Fd read_end_of_pipe() {
    std::array<int, 2> ends{};
    REQUIRE(::pipe2(ends.data(), O_CLOEXEC) == 0);
    ::close(ends[1]);
    return Fd(ends[0]);
}

Result<BufferRef> import_plane(BufferPlane plane, const BufferSpec& spec = four_by_four,
                               std::uint64_t modifier = linear_modifier) {
    std::vector<BufferPlane> planes;
    planes.push_back(std::move(plane));
    return Buffer::import(spec, std::move(planes), modifier);
}

bool is_open(int fd) {
    return ::fcntl(fd, F_GETFD) >= 0;
}

}  // namespace

TEST_CASE("an Fd closes its file descriptor exactly once") {
    Fd first = memfd(0);
    Fd second = Fd::duplicate(first.get()).value();
    const int original = first.get();
    const int copy = second.get();
    CHECK(::fcntl(copy, F_GETFD) == FD_CLOEXEC);

    first = std::move(second);
    CHECK_FALSE(is_open(original));
    CHECK(is_open(copy));
    first = Fd();
    CHECK_FALSE(is_open(copy));
    CHECK_REFUSED(Fd::duplicate(-1), system, "cannot duplicate fd -1: Bad file descriptor");
}

TEST_CASE("an allocated buffer is zeros, has aligned rows, and cannot be resized") {
    const BufferRef buffer = MemfdAllocator().allocate({.size = {17, 3}}, 5).value();
    const Mapping mapping = buffer->map(Access::read).value();
    CHECK(mapping.stride() == 128);
    CHECK(std::count(mapping.pixels(), mapping.pixels() + 2 * 128 + 17 * 4, 0) == 2 * 128 + 17 * 4);
    CHECK(buffer->generation() == 5);
    CHECK_FALSE(buffer->is_dma_buf());
    CHECK(::ftruncate(buffer->planes()[0].fd.get(), 0) != 0);
}

TEST_CASE("an imported buffer shares its memory from its offset on, and a mapping keeps it alive") {
    const Fd memory = memfd(100);
    BufferRef buffer = import_plane({Fd::duplicate(memory.get()).value(), 8, 20}).value();
    const int fd = buffer->planes()[0].fd.get();
    {
        const Mapping mapping = std::exchange(buffer, nullptr)->map(Access::read_write).value();
        mapping.pixels()[mapping.stride()] = 42;
    }
    std::uint8_t byte = 0;
    CHECK(::pread(memory.get(), &byte, 1, 28) == 1);
    CHECK(byte == 42);
    CHECK_FALSE(is_open(fd));
}

TEST_CASE("a buffer smaller than it claims is refused") {
    CHECK(import_plane({memfd(76), 0, 20}));
    CHECK_REFUSED(import_plane({memfd(75), 0, 20}), invalid_argument, "it has 75 bytes of 76");
    CHECK_REFUSED(import_plane({memfd(76), 4, 20}), invalid_argument, "smaller than it claims");
    CHECK_REFUSED(import_plane({memfd(0), 0, 16}), invalid_argument, "smaller than it claims");
}

TEST_CASE("a memfd that could shrink is refused") {
    CHECK_REFUSED(import_plane({memfd(64, 0), 0, 16}), invalid_argument, "not sealed");
    CHECK_REFUSED(import_plane({memfd(64, F_SEAL_GROW | F_SEAL_SEAL), 0, 16}), invalid_argument,
                  "F_SEAL_SHRINK");
}

TEST_CASE("a buffer on the wrong kind of fd, or on none, is refused") {
    const auto import_fd = [](Fd fd) { return import_plane({std::move(fd), 0, 16}); };
    CHECK_REFUSED(import_fd(Fd()), invalid_argument, "has no fd");
    CHECK_REFUSED(import_fd(Fd(::eventfd(0, EFD_CLOEXEC))), invalid_argument, "this is an eventfd");
    CHECK_REFUSED(import_fd(read_end_of_pipe()), invalid_argument, "a dma-buf or a sealed memfd");
    CHECK_REFUSED(import_fd(reopened(memfd(64), O_PATH)), invalid_argument, "a dma-buf or a sealed memfd");
    CHECK_REFUSED(import_fd(reopened(memfd(64), O_WRONLY)), invalid_argument, "not open for reading");
}

TEST_CASE("an invalid buffer description is refused") {
    const auto import_as = [](const BufferSpec& spec, std::uint32_t offset, std::uint32_t stride) {
        return import_plane({memfd(4096), offset, stride}, spec);
    };
    CHECK_REFUSED(import_as(four_by_four, 0, 12), invalid_argument, "stride 12 is less than a row");
    CHECK_REFUSED(import_as(four_by_four, 0, 18), invalid_argument, "multiples of 4");
    CHECK_REFUSED(import_as(four_by_four, 2, 16), invalid_argument, "multiples of 4");
    CHECK_REFUSED(import_as(four_by_four, 0, 1U << 31U), limit, "1024 MiB");
    CHECK_REFUSED(import_as(four_by_four, UINT32_MAX - 3, 16), limit, "1024 MiB");
    CHECK_REFUSED(import_as({.size = {4, -4}}, 0, 16), invalid_argument, "4x-4");
    CHECK_REFUSED(import_as({.size = {1 << 30, 1}}, 0, 0), invalid_argument, "from 1 to 16384");
    CHECK_REFUSED(import_as({{4, 4}, Format{0x3631564e}}, 0, 16), unsupported, "0x3631564e");
    CHECK_REFUSED(import_as({.size = {4, 4}, .usage = Usage{64}}, 0, 16), invalid_argument, "usage 0x40");
    CHECK_REFUSED(import_plane({memfd(64), 0, 16}, four_by_four, 7), unsupported, "modifier 0x7");
    CHECK_REFUSED(Buffer::import(four_by_four, {}), invalid_argument, "has 1 plane, but the buffer has 0");
}

TEST_CASE("memory that cannot be written is mapped for reading only") {
    const bool by_seal = GENERATE(false, true);
    Fd memory = by_seal ? memfd(64, F_SEAL_SHRINK | F_SEAL_WRITE) : reopened(memfd(64), O_RDONLY);
    const BufferRef buffer = import_plane({std::move(memory), 0, 16}).value();
    CHECK_REFUSED(buffer->map(Access::read_write), permission_denied, "for writing");
    CHECK(buffer->map(Access::read).value().pixels()[63] == 0);
}

TEST_CASE("copying pixels touches only the region, whatever the strides") {
    const BufferRef from = import_plane({memfd(64), 0, 16}).value();
    const BufferRef to = import_plane({memfd(128), 0, 32}).value();
    std::fill_n(from->map(Access::read_write).value().pixels(), 64, 1);
    copy_pixels(*from, *to, Region({1, 0, 2, 1}) | Rect{3, 2, 1, 2}).value();

    const Mapping copied = to->map(Access::read).value();
    std::string picture;
    for (int i = 0; i < 16; ++i) {
        picture += copied.pixels()[i / 4 * 32 + i % 4 * 4 + 3] == 1 ? '#' : '.';
    }
    CHECK(picture == ".##........#...#");
}

TEST_CASE("an empty fence has signalled already") {
    const Fence fence;
    CHECK(fence.signalled());
    CHECK(fence.wait());
    CHECK(fence.duplicate().value().fd() == -1);
}

TEST_CASE("an eventfd fence signals when it is written, for every duplicate, and stays signalled") {
    const Fence fence = Fence::import(Fd(::eventfd(0, EFD_CLOEXEC))).value();
    const Fence copy = fence.duplicate().value();
    CHECK_FALSE(copy.signalled());
    CHECK_REFUSED(copy.wait(std::chrono::milliseconds(1)), timed_out, "within 1 ms");
    CHECK_REFUSED(copy.wait(Duration::min()), timed_out, "did not signal");

    REQUIRE(::eventfd_write(fence.fd(), 1) == 0);
    CHECK(copy.wait());
    CHECK(copy.signalled());
    CHECK(fence.signalled());
}

TEST_CASE("a fence on the wrong kind of fd, or on none, is refused") {
    CHECK_REFUSED(Fence::import(Fd()), invalid_argument, "no fd at all");
    CHECK_REFUSED(Fence::import(memfd(4)), invalid_argument, "this is a memfd");
    CHECK_REFUSED(Fence::import(read_end_of_pipe()), invalid_argument, "a sync_file or an eventfd");
    CHECK_REFUSED(Fence::import(Fd(::timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC))), invalid_argument,
                  "a sync_file or an eventfd");
}

TEST_CASE("a timeout too long for the clock never ends") {
    CHECK(deadline_after(forever) == never);
    CHECK(deadline_after(forever - Duration(1)) == never);
}

TEST_CASE("value() throws an error with its code and message") {
    const Result<int> refused = within("layer", fail(ErrorCode::limit, "{} is too many", 9));
    CHECK_THROWS_MATCHES(refused.value(), Failure,
                         Catch::Matchers::Predicate<Failure>([](const Failure& failure) {
                             return failure.code() == ErrorCode::limit &&
                                    failure.what() == std::string("layer: 9 is too many");
                         }));
}

}  // namespace surface::test
