#pragma once

#include <memory>

#include "compositor/display/kms/kms_backend.h"
#include "tests/display/kms/fake/kernel.h"

namespace surface::test::fake {

/// The real KMS backend on a fake kernel, with a seat that the test can deactivate.
class Device {
public:
    Device(Table table, compositor::Clock& clock);

    /// Call this once, after setting up the kernel. The backend must be destroyed before this object.
    std::unique_ptr<compositor::kms::KmsBackend> open(compositor::EventLoop& loop, bool planes = true,
                                                      const FormatSet& readable = {});
    std::unique_ptr<compositor::kms::KmsBackend> open(compositor::EventLoop& loop,
                                                      compositor::kms::KmsBackend::Options options);
    /// Calls Kernel::plug(), and makes the backend rescan.
    void hotplug(int connector, const std::optional<Monitor>& monitor);
    void rescan() { backend_->rescan(); }
    void set_seat(bool active);

    Kernel kernel;
    /// For open(). With its own thread, the backend no longer probes in step with the virtual clock.
    compositor::Worker::Threading threading = compositor::Worker::Threading::callers_thread;

private:
    class Seat;

    compositor::Clock& clock_;
    std::shared_ptr<Seat> seat_;
    compositor::kms::KmsBackend* backend_ = nullptr;
};

}  // namespace surface::test::fake
