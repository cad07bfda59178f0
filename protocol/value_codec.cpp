#include "protocol/value_codec.h"

#include <algorithm>
#include <bit>

#include "shared/limits.h"

namespace surface::wire {

void Encoder::write(schema::FdRef::Builder out, Fd fd) {
    out.setIndex(static_cast<std::uint16_t>(fds_.size()));
    fds_.push_back(std::move(fd));
}

void Encoder::write_socket(schema::FdRef::Builder out, Fd socket) {
    write(out, std::move(socket));
    has_socket_ = true;
}

void Encoder::write(schema::Buffer::Builder out, const Buffer& buffer) {
    wire::write(out.initSpec(), buffer.spec());
    out.setModifier(buffer.modifier());
    out.setGeneration(buffer.generation());
    auto planes = out.initPlanes(static_cast<unsigned>(buffer.planes().size()));
    for (unsigned i = 0; const BufferPlane& plane : buffer.planes()) {
        auto copy = Fd::duplicate(plane.fd.get());
        if (!copy) {
            failure_ = copy.error();
            return;
        }
        auto element = planes[i++];
        write(element.initFd(), std::move(*copy));
        element.setOffset(plane.offset);
        element.setStride(plane.stride);
    }
}

Result<Packet> Encoder::finish() {
    if (failure_) {
        return *failure_;
    }
    Packet packet{std::vector<std::uint64_t>(capnp::computeSerializedSizeInWords(message_)), std::move(fds_),
                  has_socket_};
    kj::ArrayOutputStream stream(kj::arrayPtr(packet.words.data(), packet.words.size()).asBytes());
    capnp::writeMessage(stream, message_);
    return packet;
}

Result<Fence> Decoder::take_fence(schema::FdRef::Reader in) {
    return Fence::import(TRY(take(in)));
}

Result<BufferRef> Decoder::take_buffer(schema::Buffer::Reader in) {
    if (in.getPlanes().size() > limits::buffer_planes) {
        return fail(ErrorCode::protocol, "a buffer has {} planes; the limit is {}", in.getPlanes().size(),
                    limits::buffer_planes);
    }
    std::vector<BufferPlane> planes;
    for (const auto plane : in.getPlanes()) {
        Fd fd = TRY(take(plane.getFd()));
        planes.push_back({std::move(fd), plane.getOffset(), plane.getStride()});
    }
    return Buffer::import(read(in.getSpec()), std::move(planes), in.getModifier(), in.getGeneration());
}

Result<> Decoder::check_all_taken() const {
    if (const auto left = std::ranges::count_if(fds_, [](const Fd& fd) { return static_cast<bool>(fd); })) {
        return fail(ErrorCode::protocol, "the message came with {} more fds than it uses", left);
    }
    return {};
}

Result<Fd> Decoder::take(schema::FdRef::Reader in) {
    const std::size_t index = in.getIndex();
    if (index >= fds_.size() || !fds_[index]) {
        return fail(ErrorCode::protocol, "an fd is missing: the message names fd {}, {}", index,
                    index < fds_.size() ? "twice" : fmt::format("but came with {}", fds_.size()));
    }
    return std::move(fds_[index]);
}

void Decoder::refuse(Error error) {
    if (ok_) {
        ok_ = false;
        error_ = std::move(error);
    }
}

void Decoder::abort(Error error) {
    is_fatal_ = is_fatal_ || ok_;
    refuse(std::move(error));
}

void Decoder::check(Result<> result) {
    if (!result) {
        refuse(std::move(result.error()));
    }
}

capnp::Data::Reader bytes_of(std::string_view text) {
    return {reinterpret_cast<const kj::byte*>(text.data()), text.size()};
}

std::string read(capnp::Data::Reader in) {
    return {in.begin(), in.end()};
}

void write(schema::Error::Builder out, const Error& error) {
    out.setCode(number_of(error.code));
    out.setMessage(bytes_of(error.message));
}

Error read(schema::Error::Reader in) {
    return {ErrorCode{in.getCode()}, read(in.getMessage())};
}

void write(schema::Point::Builder out, Point point) {
    out.setX(point.x);
    out.setY(point.y);
}

Point read(schema::Point::Reader in) {
    return {in.getX(), in.getY()};
}

void write(schema::Size::Builder out, Size size) {
    out.setWidth(size.width);
    out.setHeight(size.height);
}

Size read(schema::Size::Reader in) {
    return {in.getWidth(), in.getHeight()};
}

void write(schema::Rect::Builder out, Rect rect) {
    out.setX(rect.x);
    out.setY(rect.y);
    out.setWidth(rect.width);
    out.setHeight(rect.height);
}

Rect read(schema::Rect::Reader in) {
    return {in.getX(), in.getY(), in.getWidth(), in.getHeight()};
}

void write(schema::BufferSpec::Builder out, const BufferSpec& spec) {
    write(out.initSize(), spec.size);
    out.setFourcc(number_of(spec.format));
    out.setUsage(number_of(spec.usage));
}

BufferSpec read(schema::BufferSpec::Reader in) {
    return {read(in.getSize()), Format{in.getFourcc()}, Usage{in.getUsage()}};
}

void write(schema::Key::Builder out, const std::array<std::uint8_t, 16>& bytes) {
    const auto words = std::bit_cast<std::array<std::uint64_t, 2>>(bytes);
    out.setFirst(words[0]);
    out.setSecond(words[1]);
}

std::array<std::uint8_t, 16> read(schema::Key::Reader in) {
    return std::bit_cast<std::array<std::uint8_t, 16>>(std::array{in.getFirst(), in.getSecond()});
}

}  // namespace surface::wire
