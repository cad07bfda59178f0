#include "tests/bench/baselines.h"

#include <libyuv.h>
#include <pixman.h>

#include <memory>
#include <vector>

#include "shared/format.h"

namespace surface::bench {
namespace {

using namespace compositor;
using Image = std::shared_ptr<pixman_image_t>;

/// A memfd stays mapped, and needs no syncing, for as long as its buffer lives.
std::span<std::uint8_t> row_of(const Buffer& buffer, std::int32_t y, std::size_t plane = 0) {
    const Mapping mapping = buffer.map(Access::read_write).value();
    return {mapping.pixels(plane) + y * mapping.stride(plane),
            static_cast<std::size_t>(info_of(buffer.format()).planes[plane].row_bytes(buffer.size().width))};
}

Image image_of(const Buffer& buffer) {
    return {pixman_image_create_bits(info_of(buffer.format()).has_alpha() ? PIXMAN_a8r8g8b8 : PIXMAN_x8r8g8b8,
                                     buffer.size().width, buffer.size().height,
                                     reinterpret_cast<std::uint32_t*>(row_of(buffer, 0).data()),
                                     static_cast<int>(buffer.planes()[0].stride)),
            pixman_image_unref};
}

void clip_to(const Shape& shape, pixman_image_t* image) {
    std::vector<pixman_box32_t> rows;
    for (std::int32_t y = shape.bounds().y; y < shape.bounds().bottom(); ++y) {
        rows.push_back({shape.row(y).begin, y, shape.row(y).end, y + 1});
    }
    pixman_region32_t region;
    pixman_region32_init_rects(&region, rows.data(), static_cast<int>(rows.size()));
    pixman_image_set_clip_region32(image, &region);
    pixman_region32_fini(&region);
}

struct Composite {
    pixman_op_t op;
    Image source;
    Image target;
    Rect area;
    std::int32_t source_x;
    std::int32_t source_y;
};

/// Enables only the features that the element needs, so that pixman can take its fast paths.
Composite composite_for(const RenderElement& element, const Buffer& target) {
    const auto& texture = std::get<Texture>(element.source);
    const Affine& m = texture.to_buffer;
    const Rect area = element.shape.bounds();
    Composite composite{element.covers() ? PIXMAN_OP_SRC : PIXMAN_OP_OVER,
                        image_of(*texture.buffer),
                        image_of(target),
                        area,
                        area.x,
                        area.y};
    if (m.keeps_pixels() && m.a == 1 && m.d == 1) {
        composite.source_x += static_cast<std::int32_t>(m.tx);
        composite.source_y += static_cast<std::int32_t>(m.ty);
        return composite;
    }
    const pixman_f_transform exact{{{m.a, m.c, m.tx}, {m.b, m.d, m.ty}, {0, 0, 1}}};
    pixman_transform_t transform;
    pixman_transform_from_pixman_f_transform(&transform, &exact);
    pixman_image_set_transform(composite.source.get(), &transform);
    if (!m.keeps_pixels()) {
        pixman_image_set_filter(composite.source.get(), PIXMAN_FILTER_BILINEAR, nullptr, 0);
        pixman_image_set_repeat(composite.source.get(), PIXMAN_REPEAT_PAD);
    }
    if (!element.shape.is_rect()) {
        clip_to(element.shape, composite.target.get());
    }
    return composite;
}

Frame libyuv_frame(const Buffer& video, const Buffer& target) {
    const auto stride = [](const Buffer& buffer, std::size_t plane) {
        return static_cast<int>(buffer.planes()[plane].stride);
    };
    return [&, stride, luma = row_of(video, 0).data(), chroma = row_of(video, 0, 1).data(),
            out = row_of(target, 0).data()] {
        libyuv::NV12ToARGBMatrix(luma, stride(video, 0), chroma, stride(video, 1), out, stride(target, 0),
                                 &libyuv::kYuvH709Constants, video.size().width, video.size().height);
    };
}

struct Transfer {
    std::span<std::uint8_t> row;  ///< Whole cache lines.
    bool write = false;
    const std::uint8_t* next_row = nullptr;
};

using Chunk [[gnu::vector_size(16), gnu::may_alias]] = std::uint64_t;
constexpr std::size_t line_bytes = 4 * sizeof(Chunk);

[[gnu::always_inline]] inline void transfer_line(const Transfer& transfer, std::size_t offset, Chunk& sum) {
    auto* const line = reinterpret_cast<Chunk*>(transfer.row.data() + offset);
    if (transfer.write) {
        line[0] = line[1] = line[2] = line[3] = sum;
    } else {
        sum ^= line[0] ^ line[1] ^ line[2] ^ line[3];
    }
}

void run_row_by_row(std::span<const Transfer> transfers) {
    Chunk sum{};
    for (const Transfer transfer : transfers) {
        for (std::size_t offset = 0; offset < transfer.row.size(); offset += line_bytes) {
            __builtin_prefetch(transfer.next_row + offset, 0, 1);
            transfer_line(transfer, offset, sum);
        }
    }
}

/// Interleaves consecutive rows of equal length, one cache line from each row at a time.
void run_side_by_side(std::span<const Transfer> transfers) {
    Chunk sum{};
    while (!transfers.empty()) {
        const std::size_t bytes = transfers.front().row.size();
        std::size_t count = 1;
        while (count < transfers.size() && !transfers[count - 1].write &&
               transfers[count].row.size() == bytes) {
            ++count;
        }
        for (std::size_t offset = 0; offset < bytes; offset += line_bytes) {
            for (const Transfer& transfer : transfers.first(count)) {
                transfer_line(transfer, offset, sum);
            }
        }
        transfers = transfers.subspan(count);
    }
}

}  // namespace

Frame pixman_frame(const Snapshot& snapshot, const Buffer& target) {
    std::vector<Composite> composites;
    composites.reserve(snapshot.elements.size());
    Frame convert = [] {};
    for (const RenderElement& element : snapshot.elements) {
        if (const Buffer& buffer = *std::get<Texture>(element.source).buffer;
            buffer.format() == Format::nv12) {
            convert = libyuv_frame(buffer, target);
        } else {
            composites.push_back(composite_for(element, target));
        }
    }
    return [convert, composites] {
        convert();
        for (const Composite& c : composites) {
            pixman_image_composite32(c.op, c.source.get(), nullptr, c.target.get(), c.source_x, c.source_y, 0,
                                     0, c.area.x, c.area.y, c.area.width, c.area.height);
        }
    };
}

std::array<Frame, 2> memory_floor_frames(const Snapshot& snapshot, const Buffer& target) {
    // Each output row takes its share of the rows of the elements that cross it.
    std::vector<Transfer> transfers;
    const auto add = [&](const Buffer& buffer, std::int32_t y, bool write) {
        const auto planes = info_of(buffer.format()).planes;
        for (std::size_t i = 0; i < planes.size() && y % planes[i].block.height == 0; ++i) {
            const std::int32_t row = y / planes[i].block.height;
            const std::int32_t next = std::min(row + 1, planes[i].rows(buffer.size().height) - 1);
            transfers.push_back({row_of(buffer, row, i), write, row_of(buffer, next, i).data()});
        }
    };
    for (std::int32_t y = 0; y < snapshot.size.height; ++y) {
        for (const RenderElement& element : snapshot.elements) {
            const Buffer& buffer = *std::get<Texture>(element.source).buffer;
            const Rect area = element.shape.bounds();
            const auto rows_above = [&](std::int32_t edge) {
                return std::clamp(edge - area.y, 0, area.height) * buffer.size().height / area.height;
            };
            for (std::int32_t row = rows_above(y); row < rows_above(y + 1); ++row) {
                add(buffer, row, false);
            }
        }
        add(target, y, true);
    }
    return {[transfers] { run_row_by_row(transfers); }, [transfers] { run_side_by_side(transfers); }};
}

}  // namespace surface::bench
