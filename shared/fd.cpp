#include <fcntl.h>
#include <unistd.h>

#include <surface/fd.h>

#include "shared/fail.h"

namespace surface {

Fd& Fd::operator=(Fd&& other) noexcept {
    const Fd previous(std::exchange(fd_, other.release()));
    return *this;
}

Fd::~Fd() {
    if (fd_ >= 0) {
        ::close(fd_);
    }
}

Result<Fd> Fd::duplicate(int borrowed) {
    Fd copy(::fcntl(borrowed, F_DUPFD_CLOEXEC, 0));
    if (!copy) {
        return fail_errno("cannot duplicate fd {}", borrowed);
    }
    return copy;
}

}  // namespace surface
