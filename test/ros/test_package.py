"""The package's boundaries and declarations."""

import ast
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from xml.etree import ElementTree

from vavit_ros import __version__
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import Speaker

ROOT = Path(__file__).resolve().parents[2]
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()


def imports_of(path):
    """The modules that a file imports, also inside functions."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    plain = {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    return plain | {node.module for node in nodes if isinstance(node, ast.ImportFrom)}


def ros_imports_of(path):
    packages = {module.partition(".")[0] for module in imports_of(path)}
    others = {"rclpy", "cv_bridge", "message_filters", "ament_index_python"}
    return {name for name in packages if name in others or name.endswith(("_msgs", "_srvs", "_interfaces"))}


def test_only_the_nodes_import_ros():
    users = [
        path.relative_to(ROOT / "vavit_ros").parts[0]
        for path in (ROOT / "vavit_ros").rglob("*.py")
        if ros_imports_of(path) or "vavit_ros.msg" in imports_of(path)
    ]
    assert set(users) == {"ros", "tools"}


def test_package_xml_declares_each_ros_package_that_is_imported():
    declared = {each.text.removesuffix("_py") for each in MANIFEST if each.tag in ("depend", "exec_depend")}
    files = [path for folder in ("vavit_ros", "launch", "examples") for path in (ROOT / folder).rglob("*.py")]
    assert set().union(*map(ros_imports_of, files)) - declared == set()


def test_package_xml_has_the_python_package_s_version():
    assert MANIFEST.findtext("version") == __version__


def test_the_message_has_the_fields_of_the_files():
    lines = [line.partition("#")[0].split() for line in (ROOT / "msg/Speaker.msg").read_text().splitlines()]
    names = {words[1] for words in lines if words}
    assert names == {each.name for each in fields(Speaker)} | {"has_image_state", "has_position"}


def test_the_launch_file_needs_nothing_from_the_virtual_environment():
    """`ros2 launch` runs in the system's Python."""
    modules = imports_of(ROOT / "launch/tracker.launch.py") - {"vavit_ros.ros.transport"}
    ours = ", ".join(module for module in modules if module.startswith("vavit_ros"))
    program = f"import sys; before = set(sys.modules); import {ours}; print(*set(sys.modules) - before)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    packages = {name.partition(".")[0] for name in loaded if not name.startswith(("_", "cython"))}
    assert packages - set(sys.stdlib_module_names) <= {"vavit_ros", "yaml"}


def test_none_is_the_empty_text_unless_a_setting_gives_it_a_meaning():
    values = (
        Settings().with_values(dict.fromkeys(("fixed_frame", "rig", "sight", "voice_model"), "none")).values()
    )
    assert [values[name] for name in ("fixed_frame", "rig", "sight", "voice_model")] == [
        "",
        "",
        "none",
        "none",
    ]
