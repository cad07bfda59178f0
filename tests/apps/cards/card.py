"""The test card for toolkits: card.py gtk3|gtk4|qt|sdl. cards_test.cpp says what a card does."""

import ctypes
import struct
import sys


class Card:
    mark = None
    has_had_key = False

    def rectangles(self, width, height):
        x, y = width // 2, height // 2
        yield (255, 0, 0), (0, 0, x, y)
        yield (0, 255, 0), (x, 0, width - x, y)
        yield (0, 0, 255), (0, y, x, height - y)
        yield (255, 0, 255) if self.has_had_key else (255, 255, 0), (x, y, width - x, height - y)
        if self.mark:
            yield (255, 255, 255), (int(self.mark[0]) - 6, int(self.mark[1]) - 6, 12, 12)


card = Card()


def run_gtk(version):
    import gi

    gi.require_version("Gtk", version)
    from gi.repository import GLib, Gtk

    window = Gtk.Window(title="card", decorated=False)
    area = Gtk.DrawingArea()

    def draw(_area, cairo, *_size):
        for color, rectangle in card.rectangles(area.get_allocated_width(), area.get_allocated_height()):
            cairo.set_source_rgb(*(channel / 255 for channel in color))
            cairo.rectangle(*rectangle)
            cairo.fill()
        cairo.set_source_rgb(0, 0, 0)
        cairo.set_font_size(16)
        cairo.move_to(20, 36)
        cairo.show_text("Sharp text")

    def press(_gesture, _count, x, y):
        card.mark = (x, y)
        area.queue_draw()

    def key(*_event):
        card.has_had_key = True
        area.queue_draw()

    if version == "3.0":
        area.connect("draw", draw)
        area.add_events(0xFFFFFF)
        clicks = Gtk.GestureMultiPress.new(area)
        keys = Gtk.EventControllerKey.new(window)
        window.add(area)
        # Without a window manager, an X11 app has to take the screen's size itself.
        window.set_default_size(window.get_screen().get_width(), window.get_screen().get_height())
        window.show_all()
    else:
        area.set_draw_func(draw)
        clicks = Gtk.GestureClick()
        keys = Gtk.EventControllerKey()
        area.add_controller(clicks)
        window.add_controller(keys)
        window.set_child(area)
        window.present()
    clicks.connect("pressed", press)
    keys.connect("key-pressed", key)
    GLib.MainLoop().run()


def run_qt():
    from PyQt6.QtGui import QColor, QPainter
    from PyQt6.QtWidgets import QApplication, QWidget

    class Window(QWidget):
        def paintEvent(self, _event):
            with QPainter(self) as painter:
                for color, rectangle in card.rectangles(self.width(), self.height()):
                    painter.fillRect(*rectangle, QColor(*color))
                painter.drawText(20, 36, "Sharp text")

        def mousePressEvent(self, event):
            card.mark = (event.position().x(), event.position().y())
            self.update()

        def keyPressEvent(self, _event):
            card.has_had_key = True
            self.update()

    app = QApplication([])
    window = Window()
    window.show()
    app.exec()


def run_sdl():
    sdl = ctypes.CDLL("libSDL2-2.0.so.0")
    sdl.SDL_CreateWindow.restype = sdl.SDL_CreateRenderer.restype = ctypes.c_void_p
    video, resizable, high_dpi = 0x20, 0x20, 0x2000
    key_down, button_down = 0x300, 0x401
    if sdl.SDL_Init(video) != 0:
        sys.exit("SDL cannot start")
    window = ctypes.c_void_p(sdl.SDL_CreateWindow(b"card", 0, 0, 100, 100, resizable | high_dpi))
    renderer = ctypes.c_void_p(sdl.SDL_CreateRenderer(window, -1, 0))
    event = ctypes.create_string_buffer(56)
    size = [ctypes.c_int() for _ in range(4)]
    while True:
        while sdl.SDL_PollEvent(event):
            kind, x, y = struct.unpack_from("I16xii", event)
            card.has_had_key |= kind == key_down
            card.mark = (x, y) if kind == button_down else card.mark
        sdl.SDL_GetWindowSize(window, ctypes.byref(size[0]), ctypes.byref(size[1]))
        sdl.SDL_GetRendererOutputSize(renderer, ctypes.byref(size[2]), ctypes.byref(size[3]))
        width, height, pixels_across, pixels_down = (side.value for side in size)
        for color, (x, y, w, h) in card.rectangles(width, height):
            left, right = (round(edge * pixels_across / width) for edge in (x, x + w))
            top, bottom = (round(edge * pixels_down / height) for edge in (y, y + h))
            sdl.SDL_SetRenderDrawColor(renderer, *color, 255)
            sdl.SDL_RenderFillRect(renderer, struct.pack("4i", left, top, right - left, bottom - top))
        sdl.SDL_RenderPresent(renderer)
        sdl.SDL_WaitEvent(None)


{"gtk3": lambda: run_gtk("3.0"), "gtk4": lambda: run_gtk("4.0"), "qt": run_qt, "sdl": run_sdl}[sys.argv[1]]()
