"""Tables as people save them."""

import unicodedata

import pytest

from grasp.errors import InputError
from grasp.formats.reading import read

CLEAN = "source,target,cost\nMaceió,007,1234.5\n007,NA,3\n"
EDGES = [("Maceió", "007", 1234.5), ("007", "NA", 3)]
SITES = "city,x,y\na,0,0\nb,3,4\nc,3,0\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        unicodedata.normalize("NFD", CLEAN),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " ,\u00a0"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Links, 2024\n\n" + CLEAN + ",,\n\n",
        "Origem;Destino;Custo (R$)\nMaceió;007;1.234,5\n007;NA;3\n",
        "Cidade de origem;Cidade de destino;Preço\nMaceió;007;R$ 1\u00a0234,50\n007;NA;R$ 3\n",
        'FROM,TO,COST\n"Maceió","007","1,234.5"\n007,NA,3\n',
        'km,note,cost_eur,dst,src\n9,"a ""b"",\nc",1234.5,007,Maceió\n9,,3,NA,007\n',
        "here,there,cost\nMaceió,007,1234.5\n007,NA,3\n",
        "Maceió,007,1234.5\n007,NA,3",
        "Our links, 2024\nMaceió;007;1234,5\n007;NA;3",
        "Maceió 007 1234,5\n007 NA 3,0",
        ",,,\n,Maceió,007,1234.5\n,007,NA,3\n",
    ],
    ids=repr,
)
def test_every_way_of_saving_gives_the_same_links(save, content):
    assert read(save(content), root="NA").edges == EDGES


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("a,b,1\nb,c,2\n", [("a", "b", 1), ("b", "c", 2)]),
        ("x,y,5\n", [("x", "y", 5)]),
        ("u,v,w\na,b,1.234\n", [("a", "b", 1.234)]),
        ("1,2,3\n2,3,4\n3,1,5\n", [("1", "2", 3), ("1", "3", 5), ("2", "3", 4)]),
        ("u;v;w\na;b;1.234\nb;c;0,5\n", [("a", "b", 1234), ("b", "c", 0.5)]),
        ("u,v,w\n'=a,b,0.1234567890123456789\n", [("=a", "b", 0.1234567890123456789)]),
        (",A,B\na,0,1\nb,1,0\n", [("a", "b", 1)]),
        (",c,b,a\na,,1,0\nb,2,0,1\nc,0,2,-\n", [("a", "b", 1), ("b", "c", 2)]),
        ("Costs\nkm;a;b;c\na\nb;1,5\nc;inf;2\n", [("a", "b", 1.5), ("b", "c", 2)]),
        ("a b c\na 0 1 2\nb 1 0 3\nc 2 3 0\n", [("a", "b", 1), ("a", "c", 2), ("b", "c", 3)]),
        (SITES, [("a", "b", 5), ("a", "c", 3), ("b", "c", 4)]),
    ],
    ids=repr,
)
def test_links_matrices_and_sites(save, content, edges):
    assert read(save(content), all_pairs=True).edges == edges


def test_latitude_and_longitude_give_kilometres(save):
    instance = read(save("Cidade;Longitude;Latitude\na;0;60,000\nb;180;60,000\n"), root="a")
    assert instance.edges[0][2] == pytest.approx(6671.7, abs=0.1)


def test_sites_price_bare_links_and_complete_adds_the_rest(save):
    sites = save(SITES, "sites")
    assert read(save("a,b\nb,c\n"), root="a", sites=sites).edges == [("a", "b", 5), ("b", "c", 4)]
    full = read(save("a,b,9\n"), root="a", sites=sites, complete=True)
    assert full.edges == [("a", "b", 9), ("a", "c", 3), ("b", "c", 4)]


def test_options_settle_what_is_ambiguous(save):
    path = save("p;q;r;s\n1.234;a;b;7\n")
    for columns in (
        {"source": "Q", "target": "r", "cost": "p"},
        {"source": 2, "target": "3", "cost": 1},
    ):
        assert read(path, root="a", columns=columns, decimal=",").edges == [("a", "b", 1234)]
        assert read(path, root="a", columns=columns, decimal=".").edges == [("a", "b", 1.234)]
    path = save("Москва,b,1\n".encode("cp1251"))
    assert read(path, root="b", encoding="cp1251").nodes == ["Москва", "b"]


def test_built_links_are_free(save):
    column = save("from,to,cost,existing\na,b,,Sim\nb,c,2,no\n")
    assert read(column, root="a").edges == [("a", "b", 0), ("b", "c", 2)]
    for built in save("c,b\n", "built"), [("c", "b")]:
        assert read(column, root="a", built=built).edges == [("a", "b", 0), ("b", "c", 0)]


@pytest.mark.parametrize(
    ("content", "demands"),
    [
        ("a,b\nb,c\n", [("a", "b", 2), ("b", "c", 2)]),
        ("Traffic\na b\n", [("a", "b", 2)]),
        ("s,t\na,c\n", [("a", "c", 2)]),
        ("a,b,3\nb,c\n", [("a", "b", 3), ("b", "c", 2)]),
        ("Gbps;Destino;Origem;Saltos\n9;b;a;none\n9;c;b;\n", [("a", "b", None), ("b", "c", 2)]),
    ],
    ids=repr,
)
def test_demand_tables(save, content, demands):
    assert read(save("a,b,1\nb,c,2\n"), save(content, "demands")).demands == demands


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to\nMaceio,NA\n", "line 2: unknown node 'Maceio'; did you mean 'Maceió'"),
        ("from,to,hops\n007,NA,2.5\n", "line 2: a hop limit is a whole number"),
        ("NA\nNA,007\nNA,Maceió", "line 1: the target is missing"),
        ("foo,bar\n007,NA\n", "line 1: .*--demand-columns"),
        ("NA,007\nfrom,to\n007,NA\n", "line 1: .* above the header"),
    ],
    ids=repr,
)
def test_faults_in_demands(save, content, message):
    with pytest.raises(InputError, match=f"demands.*{message}"):
        read(save(CLEAN), save(content, "demands"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u;v;w\na;b;1.234\n", "line 2: .* may be 1.234 or 1234; .*--decimal"),
        ('u,v,w\na,b,"1,234"\n', "line 2: .* may be 1234 or 1.234"),
        ("u;v;w\na;b;1,5\nb;c;2.5\n", "line 2: .* decimal comma, but .*line 3"),
        ("u,v,w\na,b,$1\nb,c,€2\n", "line 3: .* is not in"),
        ("u,v,w\na,b,1,5\n", "line 2: .* more than the table's 3 columns"),
        ("u,v,w\na,b,1\nb,c,\n", "line 3: the cost is missing"),
        ("u,v,w\na,,1\n", "line 2: the target is missing"),
        ("u,v,w\na,b,cheap\n", "line 2: the cost 'cheap' is not a number"),
        ('u,v,w\n"a,b,1\nb,c,2\n', "line 2: a quote"),
        ("u,v,cost 2024,cost 2025\na,b,1,2\n", "line 1: .* could both be the cost"),
        ("p,q,r\na,b,1\n", "line 1: cannot tell the columns.*--columns"),
        ("a,b,1,2\nb,c,3,4\n", "cannot tell the columns"),
        ("from,to,cost per km\na,b,1\n", "no costs"),
        ("p,q\nr,s,1\ns,t,2\n", "line 1: the cost is missing"),
        ("from,to,capacity\na,b,1\n", "no costs.*--columns.*--sites"),
        ("a,b\nb,c,1\nc,a,2\n", "line 1: the cost is missing"),
        ("u,v,w,built\na,b,1,maybe\n", "line 2: built is yes or no"),
        (",a,b\na,0,1\nb,2,0\n", "line 2: .*symmetric"),
        ("0,1,2\n1,0,3\n2,3,0\n", "three links or a matrix"),
        (SITES + "Total,6,4\n", "line 5: remove the row of totals"),
        ("舅朝菇弧,b,1\n".encode("gbk"), "--encoding"),
        (SITES + "a,1,1\n", "line 5: 'a' is listed above"),
        ("name,lat,lon\na,0,0\nb,120,0\n", "line 3: .*swapped"),
        ("Москва,b,1\n".encode("cp1251"), "line 1: .*--encoding"),
    ],
    ids=repr,
)
def test_what_is_wrong_or_ambiguous_is_refused(save, content, message):
    with pytest.raises(InputError, match=f"network.*{message}"):
        read(save(content), all_pairs=True)


def test_many_labels_keep_their_order(save):
    path = save("".join(f"n{i},n{i + 1},1\n" for i in range(5000)))
    assert read(path, root="n0").nodes == [f"n{i}" for i in range(5001)]
