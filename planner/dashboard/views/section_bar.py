"""The choice among a page's sections."""

from collections.abc import Mapping
from types import ModuleType

import streamlit as st

from planner.dashboard.tab import navigation
from planner.dashboard.views import widgets


def show(page: str, modules: Mapping[str, ModuleType], numbered: bool = False) -> None:
    """Draw the bar of a page's sections, and below it the section that is chosen."""
    titles = navigation.sections()[page]
    place = navigation.place_on(page)
    if numbered:
        titles = {name: f"{'①②③'[index]} {title}" for index, (name, title) in enumerate(titles.items())}
    with st.container(key="sections"):
        widgets.bound(
            st.segmented_control,
            navigation.pages()[page],
            f"{page}-section",
            place,
            navigation.choose,
            options=titles,
            required=True,
            label_visibility="collapsed",
        )
    with st.container(key=f"section-{place}"):
        modules[place].show()
