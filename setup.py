"""Packaging, for pip and for colcon (ament_python)."""

from pathlib import Path

from setuptools import find_packages, setup

# `colcon build --symlink-install` runs this file through a link, in a folder that lacks the rest.
README = Path(__file__).resolve().with_name("README.md")
# These folders sit at the root, where users look for them, and are installed inside the package.
DATA_FOLDERS = [name for name in ("trees", "models", "worlds", "interfaces") if Path(name).is_dir()]
ROS_WHEELS = [
    line for line in Path("phm_bt/ros/wheels.txt").read_text().splitlines() if line[0] != "#"
]

setup(
    name="phm_bt",
    version="0.1.0",
    description="Lets a ROS 2 robot act on its own health: reliability, remaining life and PoTC.",
    long_description=README.read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=[
        *find_packages(include=["phm_bt", "phm_bt.*"]),
        "phm_bt_behaviours",
        *(f"phm_bt.data.{folder}" for folder in DATA_FOLDERS),
    ],
    package_dir={
        "phm_bt_behaviours": "behaviours",
        **{f"phm_bt.data.{folder}": folder for folder in DATA_FOLDERS},
    },
    package_data={
        "": ["py.typed", "*.txt", "tables/*", "templates/*", "static/*"],
        **{f"phm_bt.data.{folder}": ["*.*", "*/*.*"] for folder in DATA_FOLDERS},
    },
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/phm_bt"]),
        ("share/phm_bt", ["package.xml"]),
        ("share/phm_bt/hook", ["resource/commands.dsv"]),  # puts phm-bt on a workspace's PATH
        ("share/phm_bt/launch", sorted(str(path) for path in Path("launch").glob("*.*"))),
    ],
    install_requires=[
        "aiohttp>=3.9",
        "click>=8.1",
        "jinja2>=3.1",
        "jsonschema>=4.10",
        "lxml>=5.0",
        "matplotlib>=3.6",
        "numpy>=1.26",
        "openpyxl>=3.1",
        "pillow>=10.0",
        "prometheus-client>=0.16",
        "py_trees>=2.4,<2.7",
        "python-dateutil>=2.8",
        "pyyaml>=6.0",
        "rich>=13.0",
        "scipy>=1.11",
        "shapely>=2.0",
    ],
    extras_require={
        "bags": ["rosbags>=0.11.9"],
        "bench": ["progpy>=1.9", "surpyval>=0.25"],
        "dask": ["distributed>=2024.1"],
        # Pinned, since a new release of a checker brings new complaints.
        "dev": [
            "import-linter>=2.6",
            "lxml-stubs",
            "mypy==2.5.0",
            "numpy<2.6",
            "ruff==0.17.8",
            "types-jsonschema",
            "types-openpyxl",
            "types-PyYAML",
            "types-shapely",
        ],
        "ros": ROS_WHEELS,
        "test": [
            "hypothesis",
            "playwright",
            "pytest",
            "pytest-timeout",
            "pytest-xdist",
            "repyability",
            "scikit-image",
        ],
    },
    entry_points={
        "console_scripts": [
            "phm-bt = phm_bt.cli.main:main",
            "health_tree = phm_bt.ros.executables:health_tree",
            "reliability_server = phm_bt.ros.executables:reliability_server",
            "motion_guard = phm_bt.ros.executables:motion_guard",
            "bringup_watch = phm_bt.ros.executables:bringup_watch",
            "fleet_dispatcher = phm_bt.ros.executables:fleet_dispatcher",
            "factory_vehicle = phm_bt.ros.executables:factory_vehicle",
            "health_display = phm_bt.ros.executables:health_display",
            "simulated_robot = phm_bt.ros.executables:simulated_robot",
        ],
        "phm_bt.behaviours": ["phm_bt = phm_bt_behaviours"],
    },
    zip_safe=False,
)
