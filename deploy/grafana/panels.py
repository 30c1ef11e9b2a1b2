"""The kinds of panel, and how they show a value."""

from typing import NamedTuple

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import DataSourceRef

from bugcast.answers.verdict import Answer

SOURCE = DataSourceRef(type_val="prometheus", uid="$datasource")

# Formats are Grafana's field options.
COUNT = {"unit": "locale", "decimals": 0}
NUMBER = {"unit": "short"}
SECONDS = {"unit": "s"}
CHANCE = {"unit": "percentunit", "decimals": 0}
CHANCE_AXIS = {"unit": "percentunit", "max": 1}
DAY = {"unit": "time:YYYY-MM-DD"}


def states(*shown):
    """For a value from 0 up, its words and its colour. A fraction is passed over."""
    ranges = (
        {"from": place, "to": place + 0.99, "result": {"text": words, "color": colour}}
        for place, (words, colour) in enumerate(shown)
    )
    return {"mappings": [{"type": "range", "options": one} for one in ranges]}


def answers(known, *more):
    colours = {Answer.CANNOT_TELL: "orange", Answer.GO_ON: "blue"}
    return states(*((one.words, colours.get(one, "green" if one.is_yes else "red")) for one in known), *more)


def replacing(pattern, text):
    return {"mappings": [{"type": "regex", "options": {"pattern": pattern, "result": {"text": text}}}]}


def link(title, url):
    """Grafana encodes what it fills in. An address that is encoded already needs `:raw`."""
    return {"links": [{"title": title, "url": url}]}


COLOURED = {"custom.cellOptions": {"type": "color-background", "mode": "basic"}, "custom.align": "left"}
IN_WORDS = replacing("/_/g", " ")


class Column(NamedTuple):
    title: str
    format: dict
    label: str = ""
    query: str = ""
    """A column shows its label, or without one, the value of its query."""
    width: int = 0
    """By default it shares what is left."""


PAGE = Column("Page", replacing(".+", "Open") | link("Open its page", "${__value.raw:raw}"), label="url", width=70)


def _panel(builder, title, description, form, absent):
    built = builder.title(title).description(description).datasource(SOURCE).no_value(absent).span(12)
    # Grafana's default thresholds would paint any small number green, and any date red.
    built.color_scheme(dashboard.FieldColor().mode("fixed").fixed_color("transparent"))
    for option, value in form.items():
        setattr(built.build().field_config.defaults, {"min": "min_val", "max": "max_val"}.get(option, option), value)
    return built


def _query(expression, name="A"):
    return prometheus.Dataquery().expr(expression).ref_id(name)


def tile(title, description, expression, form, *, legend="", absent="Not known"):
    """Of one value, or with a `legend`, of one for each series."""
    built = _panel(stat.Panel(), title, description, form, absent)
    built.with_target(_query(expression).legend_format(legend or title).instant()).span(6).height(4)
    built.text_mode("value_and_name" if legend else "value").graph_mode("none")
    built.color_mode("background_solid" if "mappings" in form else "none")
    built.text(common.VizTextDisplayOptions().title_size(16).value_size(28))
    return built.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))


def words(title, description, expression, legend):
    """A tile that shows labels."""
    built = tile(title, description, expression, {}, legend=legend).text_mode("name")
    return built.text(common.VizTextDisplayOptions().value_size(20))


def graph(title, description, expression, legend, form=NUMBER):
    built = _panel(timeseries.Panel(), title, description, {"min": 0} | form, "No figure yet")
    built.with_target(_query(expression).legend_format(legend).range()).interval("2m").height(8)
    built.color_scheme(dashboard.FieldColor().mode("palette-classic")).show_points("auto").line_width(2).point_size(7)
    return built.legend(common.VizLegendOptions().show_legend(True).display_mode("list").placement("bottom"))


def listing(title, description, columns, *, sort_by, absent):
    """A table, whose queries are joined on the labels that they share."""
    built, fields = _panel(table.Panel(), title, description, {}, absent).span(24), {}
    queried = [one for one in columns if one.query]
    for column in columns:
        if column.query:
            name = chr(ord("A") + queried.index(column))
            built.with_target(_query(column.query, name).instant().format("table"))
        fields[column.label or (f"Value #{name}" if len(queried) > 1 else "Value")] = column.title
        options = {"noValue": "-"} | column.format | ({"custom.width": column.width} if column.width else {})
        built.override_by_name(column.title, [model.DynamicConfigValue(*one) for one in options.items()])
    steps = {
        "merge": {},
        "filterFieldsByName": {"include": {"names": list(fields)}},
        "organize": {"indexByName": {name: place for place, name in enumerate(fields)}, "renameByName": fields},
        "sortBy": {"sort": [{"field": sort_by}]},
    }
    return built.transformations([model.DataTransformerConfig(name, options=one) for name, one in steps.items()])
