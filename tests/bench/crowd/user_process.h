#pragma once

#include <sys/mman.h>
#include <sys/types.h>

#include <functional>
#include <new>
#include <type_traits>

namespace surface::bench {

/// A forked process that runs a function as another user. The destructor kills the process. The caller must
/// be root, and have no other threads.
class UserProcess {
public:
    UserProcess(uid_t user, const std::function<void()>& function);
    UserProcess(const UserProcess&) = delete;
    UserProcess& operator=(const UserProcess&) = delete;
    ~UserProcess();

private:
    pid_t pid_;
};

/// An object in memory that forked processes share. It stays readable while such a process is stuck.
template <class T>
class SharedWithChildren {
public:
    static_assert(std::is_trivially_destructible_v<T>);

    SharedWithChildren() {
        void* memory = ::mmap(nullptr, sizeof(T), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        if (memory == MAP_FAILED) {
            throw std::bad_alloc();
        }
        object_ = new (memory) T();
    }
    SharedWithChildren(const SharedWithChildren&) = delete;
    SharedWithChildren& operator=(const SharedWithChildren&) = delete;
    ~SharedWithChildren() { ::munmap(object_, sizeof(T)); }

    T& operator*() const { return *object_; }

private:
    T* object_;
};

}  // namespace surface::bench
