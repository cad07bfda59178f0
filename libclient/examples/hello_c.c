// hello.cpp in C: a square of moving colours.

#include <stdio.h>
#include <stdlib.h>

#include <surface/c.h>

static void check(surface_status status) {
    if (status != SURFACE_OK) {
        fprintf(stderr, "hello_c: %s\n", surface_last_error());
        exit(1);
    }
}

int main(void) {
    surface_session* session;
    surface_layer* layer;
    surface_queue* queue;
    surface_transaction* transaction;
    check(surface_session_connect(NULL, &session));
    check(surface_layer_create(session, "hello_c", SURFACE_LAYER_BUFFER, 256, 256, &layer));
    check(surface_queue_of_layer(layer, &queue));

    check(surface_transaction_create(session, &transaction));
    surface_set_position(transaction, layer, 320, 40);
    surface_set_visible(transaction, layer, true);
    check(surface_transaction_apply(transaction));
    surface_transaction_destroy(transaction);

    for (uint32_t tick = 0;; ++tick) {
        // This waits for a free buffer, which paces the loop to the display.
        surface_frame* frame;
        check(surface_queue_lock(queue, NULL, &frame));
        const surface_size size = surface_frame_size(frame);
        for (int32_t y = 0; y < size.height; ++y) {
            uint32_t* row =
                (uint32_t*)((char*)surface_frame_pixels(frame, 0) + y * surface_frame_stride(frame, 0));
            for (int32_t x = 0; x < size.width; ++x) {
                row[x] = 0xff00c000 | (tick + x) % 256 << 16 | y;
            }
        }
        check(surface_frame_post(frame, NULL));
        check(surface_session_dispatch(session, 0));
    }
}
