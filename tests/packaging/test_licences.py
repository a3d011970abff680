import chardet
import lxml.etree
import pyparsing
import pytest
import python_calamine
import scipy
import shiboken6

import qt_notices
import smoke
from bundle import licences
from bundle.licences import Crate


def test_the_texts_that_the_wheels_lack_are_written(tmp_path):
    modules = (chardet, lxml.etree, pyparsing, python_calamine, shiboken6)
    sources = [module.__file__ for module in modules]
    written = [file.stem for file in licences.write(sources, tmp_path / "licences")]
    smoke.check_licences(tmp_path)
    assert [name for name in written if name.startswith(("numpy", "ICU", "libquadmath"))] == []


def test_the_code_within_scipy_has_its_notices(tmp_path):
    written = licences.write([scipy.__file__], tmp_path)
    text = "".join(file.read_text("utf-8") for file in written if "scipy" in file.name.lower())
    for owner in ("Qhull", "HiGHS", "Lawrence Berkeley National Laboratory", "Rice University"):
        assert owner in text


def test_the_smoke_test_misses_a_licence(tmp_path):
    list(licences.write([python_calamine.__file__, shiboken6.__file__], tmp_path / "licences"))
    with pytest.raises(SystemExit, match="libiconv"):
        smoke.check_licences(tmp_path)


@pytest.mark.parametrize("terms", ["MIT", "(MIT OR Apache-2.0) AND ISC", "MIT OR Zlib"])
def test_a_new_crate_that_needs_its_own_notice_fails_the_build(terms):
    with pytest.raises(FileNotFoundError, match="The crate new"):
        licences.crate_notices([Crate("new", "1.0", terms, None)])


def test_a_crate_under_the_apache_licence_is_listed_with_that_text():
    text = licences.crate_notices([Crate("new", "1.0", "MIT OR Apache-2.0", "A. Body <a@b.c>")])
    assert "new 1.0, by A. Body: MIT OR Apache-2.0" in text
    assert "Version 2.0, January 2004" in text


def test_qt_notices_share_a_licence_and_keep_each_copyright():
    terms = "Permission is granted. " * 30
    page = (
        '<title>{}</title><div class="descr"><pre class="cpp">Copyright A &amp; B</pre>'
        f"<pre>{terms}</pre></div><!-- @@@ --><p>The footer</p>"
    )
    first, second = qt_notices.notices([page.format("One"), page.format("Two")])
    assert first == f"One\n\nCopyright A & B\n\n{terms.strip()}"
    assert second == "Two\n\nCopyright A & B\n\n[The same text as above, under One.]"
