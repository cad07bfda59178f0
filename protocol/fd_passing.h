#pragma once

#include <sys/socket.h>

#include <array>
#include <cstring>
#include <vector>

#include <surface/fd.h>

namespace surface::wire {

/// The control message in which fds travel with one sendmsg(2) or recvmsg(2).
class FdControl {
public:
    /// This is the kernel's SCM_MAX_FD. The buffer has room for all fds that a peer can send, so the kernel
    /// never closes surplus fds on the reader's thread, where the close could block.
    static constexpr std::size_t max_fds = 253;

    /// Attaches `fds` to the message. Each element must have a get() that returns the fd's number.
    template <class Fds>
    void attach(msghdr& message, const Fds& fds) {
        if (fds.empty()) {
            return;
        }
        message.msg_control = bytes_.data();
        message.msg_controllen = CMSG_SPACE(fds.size() * sizeof(int));
        std::memset(message.msg_control, 0, message.msg_controllen);
        cmsghdr* rights = CMSG_FIRSTHDR(&message);
        rights->cmsg_len = CMSG_LEN(fds.size() * sizeof(int));
        rights->cmsg_level = SOL_SOCKET;
        rights->cmsg_type = SCM_RIGHTS;
        for (std::size_t i = 0; i < fds.size(); ++i) {
            const int fd = fds[i].get();
            std::memcpy(CMSG_DATA(rights) + i * sizeof fd, &fd, sizeof fd);
        }
    }

    void prepare_to_receive(msghdr& message) {
        message.msg_control = bytes_.data();
        message.msg_controllen = bytes_.size();
    }

    /// Takes ownership of the received fds. Call this exactly once after each successful recvmsg(2).
    static std::vector<Fd> take_fds(msghdr& message) {
        std::vector<Fd> fds;
        for (cmsghdr* control = CMSG_FIRSTHDR(&message); control != nullptr;
             control = CMSG_NXTHDR(&message, control)) {
            if (control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_RIGHTS) {
                continue;
            }
            for (std::size_t at = 0; CMSG_LEN(at) < control->cmsg_len; at += sizeof(int)) {
                int fd = -1;
                std::memcpy(&fd, CMSG_DATA(control) + at, sizeof fd);
                fds.emplace_back(fd);
            }
        }
        return fds;
    }

private:
    alignas(cmsghdr) std::array<char, CMSG_SPACE(max_fds * sizeof(int))> bytes_;
};

}  // namespace surface::wire
