"""OpenStreetMap as it is found, in XML and in PBF."""

import random
import warnings
from contextlib import suppress

import osmium
import pytest

from grasp import InputError, read
from grasp.cli import main

from towns import best

ROUND, STRAIGHT = 827, 160
"""Metres from A to B, with their drops: round three sides of a block, or along the fourth."""


def node(number, x, y, more=""):
    return f'<node id="{number}" {more} lon="{9 + x / 1000:.7f}" lat="{52 + y / 1000:.7f}"/>'


def tagged(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def way(number, nodes, more="", **tags):
    steps = "".join(f'<nd ref="{ref}"/>' for ref in nodes)
    return f'<way id="{number}" {more}>{steps}{tagged(tags)}</way>'


def area(number, ways, **tags):
    members = "".join(f'<member type="way" ref="{ref}" role="outer"/>' for ref in ways)
    return f'<relation id="{number}">{members}{tagged({"type": "multipolygon", **tags})}</relation>'


CORNERS = [node(1, 0, 0), node(2, 0, 3), node(3, 2, 3), node(4, 2, 0)]
BLOCK = [*CORNERS, way(10, [1, 2, 3, 4], highway="residential")]
SQUARE = [node(5, 2, 0.05), node(6, 0, 0.05)]


@pytest.fixture(params=["xml", "pbf"])
def extract(request, save):
    def extract(*elements):
        path = save('<osm version="0.6">\n' + "\n".join(elements) + "\n</osm>", "town.osm")
        if request.param == "pbf":
            with osmium.SimpleWriter(binary := path.with_suffix(".pbf"), overwrite=True) as writer:
                for element in osmium.FileProcessor(path):
                    writer.add(element)
            return binary
        return path

    return extract


@pytest.fixture
def sites(save):
    return save("name,lon,lat\nA,9.0,51.9999\nB,9.002,51.9999\n", "sites")


def length(path, sites, **options):
    return round(1000 * best(read(path, terminals=sites, **options)).cost)


@pytest.mark.parametrize(
    "elements",
    [
        [way(11, [1, 4], highway="path"), *BLOCK[::-1]],
        [node(-7, 1, 0), *BLOCK, way(-8, [1, -7, 4], highway="service")],
        [*BLOCK, node(2**62, 1, 0), way(2**62, [1, 2**62, 4], highway="service")],
        [*SQUARE, *BLOCK, way(11, [1, 4, 5, 6, 1], highway="pedestrian", area="yes")],
        [*SQUARE, *BLOCK, way(11, [1, 4, 5, 6, 1], highway="footway", leisure="park")],
        [
            *SQUARE,
            *BLOCK,
            way(11, [1, 4]),
            way(12, [4, 5, 6, 1]),
            area(1, [11, 12], highway="path"),
        ],
        [*BLOCK, way(11, [77, 1, 4, 78], highway="service", indoor="no")],
    ],
    ids=["unsorted", "negative", "huge", "square", "in a park", "relation", "clipped at its ends"],
)
def test_these_are_streets(extract, sites, elements):
    assert length(extract(*elements), sites) == STRAIGHT


@pytest.mark.parametrize(
    ("nodes", "tags", "said"),
    [
        ([1, 77, 4], {"highway": "service"}, "the stretches of 1 way beyond the extract"),
        ([1, 4], {"highway": "footway", "indoor": "yes"}, "1 indoor way"),
        ([1, 4], {"highway": "corridor"}, "1 indoor way"),
        ([1, 4], {"highway": "demolished"}, "1 vanished way"),
        ([1, 4], {"highway": "track", "razed": "yes"}, "1 vanished way"),
        ([1, 4], {"highway": "proposed"}, "1 planned way"),
    ],
)
def test_these_are_not_and_the_summary_says_so(extract, sites, nodes, tags, said):
    path = extract(*BLOCK, way(11, nodes, **tags))
    assert length(path, sites) == ROUND
    assert read(path, terminals=sites).understood[1] == f"left out: {said}"


@pytest.mark.parametrize(
    "elements",
    [
        [way(11, [1, 4], 'action="delete"', highway="service")],
        [way(11, [1, 4], 'visible="false"', highway="service")],
        [node(9, 1, 0, 'action="delete"'), way(11, [1, 9, 4], highway="service")],
        [
            way(11, [], 'version="2" visible="false"'),
            way(11, [1, 4], 'version="1"', highway="path"),
        ],
        [way(10, [1, 2, 3, 4])],  # as Overpass lists it again
    ],
)
def test_what_an_editor_has_deleted_is_gone(save, sites, elements):
    assert length(save(f"<osm>{''.join(BLOCK + elements)}</osm>"), sites) == ROUND


def test_overpass_may_put_the_places_on_the_ways(save, sites):
    steps = '<nd ref="1" lat="52" lon="9"/><nd ref="4" lat="52" lon="9.002"/>'
    path = save(f'<osm><way id="1">{steps}{tagged({"highway": "path"})}</way></osm>')
    assert length(path, sites) == STRAIGHT


@pytest.mark.parametrize("tags", [{"tunnel": "yes"}, {"bridge": "yes"}, {"highway": "motorway"}])
def test_a_link_may_follow_what_no_drop_may_join(extract, sites, tags):
    below = [
        node(7, 0, -0.09),
        node(8, 2, -0.09),
        way(11, [1, 7, 8, 4], **{"highway": "road"} | tags),
    ]
    links = best(read(extract(*BLOCK, *below), terminals=sites)).solution.to_geodataframe()
    assert links[links.kind == "drop"].length_km.round(3).tolist() == [0.011, 0.011]
    assert set(links.osm_id.dropna()) == {"11"}


def test_an_incomplete_download_gets_a_warning(save, sites):
    with pytest.warns(UserWarning, match="may be incomplete"):
        read(save(f"<osm>{''.join(BLOCK)}<remark>timed out</remark></osm>"), terminals=sites)


def test_ways_are_skipped_by_any_tag(extract, sites, capsys):
    path = extract(*BLOCK, way(11, [1, 4], highway="steps", access="private"))
    assert length(path, sites, skip={"access": "private"}) == ROUND
    flags = ["--skip", "highway=path,steps", "--skip", "access=no", "--iterations", "1"]
    assert main(["solve", str(path), "--terminals", str(sites), *flags]) == 0
    printed = capsys.readouterr()
    assert "cost     0.827" in printed.out
    assert f"left out: 1 feature of {path} with highway=steps" in printed.out
    assert "no feature has highway=path" in printed.err


def test_buildings_are_ways_or_relations_and_may_be_cut_by_the_edge(extract):
    walls = [
        node(20 + i, x, y) for i, (x, y) in enumerate([(-1, 1), (-0.5, 1), (-0.5, 2), (-1, 2)])
    ]
    walls += [node(30, 2.5, 1), node(31, 2.5, 2), node(32, 3, 2)]
    houses = [
        way(40, [20, 21, 22]),
        way(41, [20, 23, 22]),
        way(42, [30, 31, 32, 99, 30], building="yes"),
    ]
    houses += [way(43, [97, 98, 99, 97], building="yes"), way(44, [30, 31, 32, 30], building="no")]
    path = extract(*walls, *BLOCK, *houses, area(5, [40, 41], building="school", name="School"))
    instance = read(path, terminals=path)
    assert instance.nodes[:2] == ["School", "w42"]
    assert instance.understood[1] == "left out: 1 building beyond the extract"
    links = best(instance).solution.to_geodataframe()
    assert links[links.kind == "drop"].length_km.round(3).tolist() == [0.034, 0.034]


def test_damage_gets_a_message(extract, sites):
    path, rng = extract(*BLOCK), random.Random(1)
    whole = path.read_bytes()
    for _ in range(60):
        place = rng.randrange(len(whole))
        path.write_bytes(
            whole[:place] + bytes(rng.choices(b'\0\xff1-"<', k=2)) + whole[place + 2 :]
        )
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            read(path, terminals=sites)
    path.write_bytes(whole[:-20])
    with pytest.raises(InputError, match="damaged"):
        read(path, terminals=sites)
