#include "tools/surfacectl/recording_file.h"

#include <zstd.h>

#include <array>
#include <bit>
#include <cstring>
#include <memory>

#include "shared/fail.h"
#include "shared/text.h"

namespace surface::ctl {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view magic = "SURFREC\n";

/// The chunk's length and its bitwise complement, which distinguishes a corrupt length from a truncated file.
using ChunkHeader = std::array<std::uint32_t, 2>;

template <class T>
std::string bytes_of(const T& value) {
    return {reinterpret_cast<const char*>(&value), sizeof value};
}

/// In version 1 a container could have `opaque` and `color_matrix`, and neither had any effect.
void upgrade_from_version_1(recording::Record& record) {
    auto* frame = std::get_if<recording::SceneFrame>(&record);
    if (frame == nullptr) {
        return;
    }
    for (recording::Layer& layer : frame->layers) {
        if (layer.kind == LayerKind::container) {
            layer.properties.opaque = false;
            layer.properties.color_matrix.reset();
        }
    }
}

class Reader {
public:
    Reader(std::FILE* file, std::size_t largest_chunk) : file_(file), largest_chunk_(largest_chunk) {}

    Result<bool> run(const RecordVisitor& visitor) {
        std::array<char, magic.size()> start{};

        if (!TRY(read(start.data(), start.size())) || std::string_view(start.data(), start.size()) != magic ||
            !TRY(read(&version_, sizeof version_)) || version_ == 0) {
            return Error{ErrorCode::invalid_argument, "it is not a recording of `surfacectl capture`"};
        }
        if (version_ > recording_version) {
            return fail(ErrorCode::unsupported,
                        "it has format version {}, and this surfacectl reads up to {}; upgrade it", version_,
                        recording_version);
        }
        while (true) {
            const long offset = std::ftell(file_);
            const Result<std::optional<bool>> end = read_chunk(visitor);
            if (!end) {
                return end.error().code == ErrorCode::system
                           ? end.error()
                           : within(fmt::format("it is damaged in the chunk at byte {}", offset),
                                    end.error());
            }
            if (*end) {
                return **end;
            }
        }
    }

private:
    /// Returns false if the file ends before `bytes` bytes have been read.
    Result<bool> read(void* to, std::size_t bytes) {
        const bool is_whole = std::fread(to, 1, bytes, file_) == bytes;
        return std::ferror(file_) != 0 ? fail_errno("cannot read it") : Result<bool>(is_whole);
    }

    /// After a power loss, the unwritten end of a file can read as zeros. That counts as truncation.
    bool has_only_zeros_left() {
        int byte = 0;
        while (byte == 0) {
            byte = std::fgetc(file_);
        }
        return byte == EOF;
    }

    /// Returns nullopt if more chunks follow, true at a clean end, and false if the file is truncated.
    Result<std::optional<bool>> read_chunk(const RecordVisitor& visitor) {
        ChunkHeader header{};
        if (!TRY(read(header.data(), sizeof header)) || (header[1] == 0 && has_only_zeros_left())) {
            return std::optional(false);
        }
        if (header[0] != ~header[1] || header[0] > largest_chunk_) {
            return Error{ErrorCode::invalid_argument, "its length is wrong"};
        }
        std::string packed(header[0], '\0');
        if (!TRY(read(packed.data(), packed.size()))) {
            return std::optional(false);
        }
        const Result<std::string> unpacked = unpack(packed);
        if (!unpacked) {
            const bool is_cut = packed.ends_with(std::string(2, '\0')) && has_only_zeros_left();
            return is_cut ? Result<std::optional<bool>>(std::optional(false)) : unpacked.error();
        }
        for (std::string_view remaining = *unpacked; !remaining.empty();) {
            const std::size_t bytes = recording::length_of_first(remaining);
            if (bytes == 0) {
                return Error{ErrorCode::invalid_argument, "a record reaches beyond it"};
            }
            recording::Record record = TRY(recording::decode(remaining.substr(0, bytes)));
            if (version_ == 1) {
                upgrade_from_version_1(record);
            }
            if (std::holds_alternative<recording::End>(record) || !TRY(visitor(record))) {
                return std::optional(true);
            }
            remaining.remove_prefix(bytes);
        }
        return std::optional<bool>();
    }

    [[nodiscard]] Result<std::string> unpack(const std::string& packed) const {
        const auto size = ZSTD_getFrameContentSize(packed.data(), packed.size());
        if (size > largest_chunk_) {
            return Error{ErrorCode::invalid_argument, "it does not start as Zstandard, or is too large"};
        }
        std::string records(size, '\0');
        const std::size_t result =
            ZSTD_decompress(records.data(), records.size(), packed.data(), packed.size());
        if (ZSTD_isError(result) != 0) {
            return Error{ErrorCode::invalid_argument, ZSTD_getErrorName(result)};
        }
        return records;
    }

    std::FILE* file_;
    std::size_t largest_chunk_;
    std::uint32_t version_ = 0;
};

}  // namespace

std::string recording_header() {
    return std::string(magic) + bytes_of(recording_version);
}

Result<std::string> recording_chunk(std::string_view records) {
    const std::unique_ptr<ZSTD_CCtx, std::size_t (*)(ZSTD_CCtx*)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
    if (!context) {
        return system_error("cannot compress", ENOMEM);
    }
    // It must keep up with the display.
    ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
    std::string packed(ZSTD_compressBound(records.size()), '\0');
    const std::size_t size =
        ZSTD_compress2(context.get(), packed.data(), packed.size(), records.data(), records.size());
    if (ZSTD_isError(size) != 0) {
        return fail(ErrorCode::system, "cannot compress: {}", ZSTD_getErrorName(size));
    }
    const auto length = static_cast<std::uint32_t>(size);
    return bytes_of(ChunkHeader{length, ~length}).append(packed, 0, size);
}

Result<bool> read_recording(const std::filesystem::path& path, const RecordVisitor& visitor,
                            std::size_t largest_chunk) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    const Result<bool> is_whole =
        file ? Reader(file.get(), largest_chunk).run(visitor) : fail_errno("cannot open it");
    return is_whole ? is_whole : within(printable(path.native()), is_whole.error());
}

}  // namespace surface::ctl
