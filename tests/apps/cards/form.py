"""The form of keyboard_test.cpp for toolkits: form.py gtk3|gtk4|qt."""

import sys

EXPECTED = ("gg", "Gg", "你好")


def run_gtk(version):
    import gi

    gi.require_version("Gtk", version)
    gi.require_version("Gdk", version)
    from gi.repository import Gdk, GLib, Gtk

    style = Gtk.CssProvider()

    def paint(color):
        css = f"box {{ background: {color}; }} entry {{ background: #f0f; min-height: 40px; margin-bottom: 10px; }}"
        if hasattr(style, "load_from_string"):
            style.load_from_string(css)
        else:
            style.load_from_data(css.encode())

    paint("#00f")
    window = Gtk.Window(title="form", decorated=False)
    box = Gtk.Box(orientation=Gtk.Orientation.VERTICAL)
    entry = Gtk.Entry(vexpand=True, valign=Gtk.Align.END)
    entry.connect("changed", lambda _: entry.get_text() in EXPECTED and paint("#0f0"))
    # The button has the focus at first.
    children = (Gtk.Button(label="Help"), entry)
    if version == "3.0":
        Gtk.StyleContext.add_provider_for_screen(Gdk.Screen.get_default(), style, 800)
        for child in children:
            box.add(child)
        window.add(box)
        window.show_all()
    else:
        Gtk.StyleContext.add_provider_for_display(Gdk.Display.get_default(), style, 800)
        for child in children:
            box.append(child)
        window.set_child(box)
        window.present()
    GLib.MainLoop().run()


def run_qt():
    from PyQt6.QtWidgets import QApplication, QLineEdit, QPushButton, QVBoxLayout, QWidget

    app = QApplication([])
    window = QWidget()

    def paint(color):
        window.setStyleSheet(f"QWidget {{ background: {color} }} QLineEdit {{ background: #f0f; min-height: 40px }}")

    paint("#00f")
    entry = QLineEdit()
    entry.textChanged.connect(lambda text: text in EXPECTED and paint("#0f0"))
    layout = QVBoxLayout(window)
    layout.addWidget(QPushButton("Help"))
    layout.addStretch()
    layout.addWidget(entry)
    window.show()
    app.exec()


{"gtk3": lambda: run_gtk("3.0"), "gtk4": lambda: run_gtk("4.0"), "qt": run_qt}[sys.argv[1]]()
