"""Two separators, or two readings of a line: one is evident, or the user is asked."""

import pytest

from polytopes.errors import InputError
from polytopes.files import read_graph, read_losses, read_points


def edges(path, **options):
    graph = read_graph(path, directed=True, **options)
    listed = sorted(graph.edges(data="file_order"), key=lambda edge: edge[2])
    return [f"{u}>{v}" for u, v, _ in listed]


@pytest.mark.parametrize(
    ("text", "separator", "expected"),
    [
        ("a,x b,y 7\nb,y c,z 2\n", "space", ["a,x>b,y", "b,y>c,z"]),
        ("a,x b,y\nc,x d,y\n", " ", ["a,x>b,y", "c,x>d,y"]),
        ("a,x b,y\nc,x d,y\n", "comma", ["a>x b", "c>x d"]),
        ("a,1 b,2\nc,3 d,4\n", "space", ["a,1>b,2", "c,3>d,4"]),
        ("0,0,0 0,0,1\n0,0,1 0,1,1\n", "space", ["0,0,0>0,0,1", "0,0,1>0,1,1"]),
        ("a,x b,y 7\nb,y c 2\na,x c,z 1\n", "space", ["a,x>b,y", "b,y>c", "a,x>c,z"]),
        ("Ann wash 0,5\nBob cook 1,5\n", "space", ["Ann>wash", "Bob>cook"]),
        ("a;1,b;2\nb;2,c;3\n", ",", ["a;1>b;2", "b;2>c;3"]),
        ("Lee, A|Roe, B\nRoe, B|Poe, C\n", "bar", ["Lee, A>Roe, B", "Roe, B>Poe, C"]),
        ("a b\t5\nb c\t7\n", "space", ["a>b", "b>c"]),
        ("a b\t5\nb c\t7\n", r"\t", ["a b>5", "b c>7"]),
    ],
)
def test_where_two_separators_fit_the_flag_settles_it(write, text, separator, expected):
    with pytest.raises(InputError, match=r"pass --separator \w+ or --separator \w+"):
        read_graph(write(text))
    assert edges(write(text), separator=separator, ends="column1,column2") == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("stop 7,stop 8\nstop 8,stop 9\n", ["stop 7>stop 8", "stop 8>stop 9"]),
        ("Ann Lee,job A,5\nBob Roe,job B,7\n", ["Ann Lee>job A", "Bob Roe>job B"]),
        ("Ann Lee\tjob 1\nBob Roe\tjob 2\n", ["Ann Lee>job 1", "Bob Roe>job 2"]),
        ("Ann;wash;0,5\nBob;cook;1,5\n", ["Ann>wash", "Bob>cook"]),
        ("from,to\nAnn Lee,wash\nBob Roe,cook\n", ["Ann Lee>wash", "Bob Roe>cook"]),
        ("Ann Lee, job A, 5\nBob Roe, job B, 7\n", ["Ann Lee>job A", "Bob Roe>job B"]),
        ("a, b\nb, c\n", ["a>b", "b>c"]),
        ("a,\tb\nb,\tc\n", ["a>b", "b>c"]),
        ('"a",\t"b"\n"b",\t"c"\n', ["a>b", "b>c"]),
        ('"a,x" "b,y"\n"b,y" "c,z"\n', ["a,x>b,y", "b,y>c,z"]),
    ],
)
def test_a_mark_inside_names_or_numbers_needs_no_flag(write, text, expected):
    assert edges(write(text)) == expected


def test_a_time_stamp_needs_no_flag_unless_commas_may_be_decimal(write):
    assert read_points(write("2024-01-31 10:00,1,2\n2024-01-31 10:05,3,4\n"))[0] == [[1, 2], [3, 4]]
    path = write("2024-01-30 0,5\n2024-01-31 1,5\n")
    with pytest.raises(InputError, match="--separator space"):
        read_points(path)
    assert read_points(path, separator="space")[0] == [[0.5], [1.5]]


def test_the_flag_yields_in_a_file_without_that_separator(write, caplog):
    caplog.set_level("INFO", "polytopes.files")
    losses = read_losses(write("a, b\n1, 2\n"), [["a"], ["b"]], separator="space")
    assert losses.tolist() == [[1, 2]]
    assert "--separator does not apply" in caplog.text
    assert read_points(write("0,5\n1,5\n"), separator=";")[0] == [[0.5], [1.5]]
    assert read_points(write("1:2\n3:4\n"), separator=":")[0] == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "options", [{"separator": "::"}, {"separator": '"'}, {"separator": 1}, {"hash_lines": "skip"}]
)
def test_a_wrong_value_names_its_flag(write, options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read_points(write("1,2\n"), **options)


@pytest.mark.parametrize(
    ("text", "as_comments", "as_data"),
    [
        ("# tags\n#a b\nb c\n", ["b>c"], ["#a>b", "b>c"]),
        ("a b\n%b c\n", ["a>b"], ["a>b", "%b>c"]),
        ("#a,b,\nb,c,1\n", ["b>c"], ["#a>b", "b>c"]),
        ("#1 2\n2 3\n", ["2>3"], ["#1>2", "2>3"]),
        ("#a b {}\nb c {}\n", ["b>c"], ["#a>b", "b>c"]),
    ],
)
def test_a_hash_line_that_fits_as_data_is_asked_about(write, text, as_comments, as_data):
    path = write(text)
    with pytest.raises(InputError, match="comment or data; pass --hash-lines"):
        read_graph(path)
    assert edges(path, hash_lines="comments") == as_comments
    assert edges(path, hash_lines="data", ends="column1,column2") == as_data


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("#roads\n1 2\n2 3\n", {}),
        ("#two roads\n1 2\n2 3\n", {}),
        ("#from,to\na,b\nb,c\n", {}),
        ("#von,nach\na,b\nb,c\n", {"ends": "von,nach"}),
    ],
)
def test_a_hash_line_that_cannot_be_data_is_a_comment(write, text, options):
    assert len(edges(write(text), **options)) == 2


@pytest.mark.parametrize(
    ("above", "directed"),
    [
        ("# Directed graph (each unordered pair of nodes is saved once): a.txt", True),
        ("% asym unweighted", True),
        ("Directed network", True),
        ("# Undirected graph: a.txt", False),
        ("% sym unweighted", False),
        ("# The roads are not directed", False),
        ("# source,target,directed", False),
    ],
)
def test_a_line_above_the_edges_may_declare_them_directed(write, above, directed):
    graph = read_graph(write(f"{above}\na,b,0\nb,c,0\n"))
    assert graph.is_directed() == directed
    assert ("line 1 says that it is directed" in graph.graph["reading"]) == directed


@pytest.mark.parametrize(
    "above", ["# directed: false", "# Roads, directed", "# Directed graph: no"]
)
@pytest.mark.parametrize("rows", ["a b\nb c\n", "a b {}\nb c {}\n"])
def test_a_mere_mention_of_direction_is_asked_about(write, above, rows):
    path = write(f"{above}\n{rows}")
    with pytest.raises(InputError, match=r"line 1 .* pass --directed"):
        read_graph(path)
    assert edges(path) == ["a>b", "b>c"]


@pytest.mark.parametrize(
    ("read", "text", "skipped"),
    [
        (
            read_points,
            "T\n# a\n\nx,y\n1,2\n#b\n3,4\n\n",
            "4 lines skipped (2 comments, 1 title, 1 blank)",
        ),
        (read_points, "# made today\n# x,y\n1,2\n", "1 line skipped (1 comment)"),
        (read_graph, "# a\na b\n\nb c\n% d\n", "3 lines skipped (2 comments, 1 blank)"),
        (read_graph, "# a\na b {}\n\nb c {}\n", "2 lines skipped (1 comment, 1 blank)"),
        (read_graph, "Roads\n,a,b\na,0,1\nb,1,0\n", "1 line skipped (1 title)"),
    ],
)
def test_the_reading_counts_the_lines_skipped(write, caplog, read, text, skipped):
    caplog.set_level("INFO", "polytopes.files")
    read(write(text))
    assert skipped in caplog.text
