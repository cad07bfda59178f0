#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <span>

#include <surface/fd.h>

#include "shared/fail.h"

namespace surface::compositor {

/// Returns a sealed memfd with `bytes`. All clients can share the file, because no client can change it.
inline Result<Fd> constant_file(const char* name, std::span<const std::byte> bytes) {
    Fd file(::memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING));
    // F_SEAL_WRITE would refuse the shared mappings that older clients make.
    if (!file || ::pwrite(file.get(), bytes.data(), bytes.size(), 0) != std::ssize(bytes) ||
        ::fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_FUTURE_WRITE | F_SEAL_SEAL) !=
            0) {
        return fail_errno("cannot write the {} to a file", name);
    }
    return file;
}

}  // namespace surface::compositor
