#pragma once

#include <string>
#include <vector>

#include "tests/display/kms/fake/tables.h"

/// Fake devices with the planes and the rules of real drivers. They have only the formats that surfaced
/// knows.
namespace surface::test::fake {

Table pi_4();
Table rk3568();
Table rk3588();
Table imx8m_plus();
Table mxsfb();
Table am62();
Table intel_skylake();
Table amd_dcn();
Table nvidia();

struct Board {
    std::string name;
    Table table;
    bool has_video_plane = false;  ///< A plane can show scaled NV12 in BT.709.
};

std::vector<Board> all_boards();

}  // namespace surface::test::fake
