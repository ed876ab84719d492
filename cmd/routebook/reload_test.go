package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

// otherSets returns a dump of the source OTHER, with an as-set for each name.
func otherSets(names ...string) (dump string) {
	for _, name := range names {
		dump += "as-set: AS-" + name + "\nsource: OTHER\n\n"
	}
	return dump
}

func TestImportRefusesAPartOfADump(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.addSource(`name = "OTHER"`)
	cut := writeFile(t, "cut.db", otherSets("A")+"route: 192.0.2.0/24\norigin: AS64500\n")
	i.run("import", "--source", "OTHER", cut).want(t, 1, "cut short", "line 4", "nothing was imported")

	empty := writeFile(t, "empty.db", "# A comment\n")
	i.run("import", "--source", "OTHER", empty).want(t, 1, "the dump is empty")
	i.run("import", "--source", "OTHER", "--serial", "2", empty).want(t, 1, "the dump is empty")
	i.run("import", "--source", "OTHER", "--serial", "0", empty).want(t, 0, "Imported 0 objects")
}

func TestAcceptReload(t *testing.T) {
	t.Parallel()
	dump := writeFile(t, "other.db", otherSets("A", "B", "C"))
	i := newInstance(t)
	i.addSource(`name = "OTHER"`, fmt.Sprintf(`dump = ["file://%s"]`, dump), `poll = "50ms"`, "max_shrink_percent = 50")
	i.start()
	holds := func(name string) bool { return strings.Contains(i.whois("!mas-set,AS-"+name), "OTHER") }
	eventually(t, "the first load", func() bool { return holds("C") })
	i.run("accept-reload", "--source", "other").want(t, 1, "no reload of OTHER is waiting")

	must(0, os.Rename(writeFile(t, "next.db", otherSets("D")), dump))(t)
	eventually(t, "the wait", func() bool { return strings.Contains(i.whois("!JOTHER"), `"reload_waiting": true`) })
	if !holds("C") {
		t.Error("the old objects are gone")
	}
	i.run("accept-reload", "--source", "other").want(t, 0, "from 3 objects to 1")
	eventually(t, "the reload", func() bool { return holds("D") })
}

func TestImportUpdate(t *testing.T) {
	t.Parallel()
	for _, authoritative := range []string{"authoritative = false", "authoritative = true"} {
		i := newInstance(t)
		i.addSource(`name = "OTHER"`, authoritative, `nrtm_access = ["127.0.0.0/8"]`)
		first := writeFile(t, "first.db", otherSets("A", "B", "SAME"))
		i.run("import", "--source", "OTHER", "--update", "--serial", "10", first).want(t, 0, "The serial is 10.")

		next := writeFile(t, "next.db", otherSets("C", "SAME")+"as-set: AS-A\nmnt-by: ABSENT-MNT\nsource: OTHER\n")
		i.run("import", "--source", "OTHER", next).want(t, 1, "--replace", "--update")
		i.run("import", "--source", "OTHER", "--update", "--replace", next).want(t, 2, "together")
		i.run("import", "--source", "OTHER", "--update", next).want(t, 0, "The serial is 13.", "Journaled 3 change(s)")
		i.run("check").want(t, 0)

		i.start()
		contains(t, i.whois("-g OTHER:3:11-LAST"), "OTHER 11-13\n\nADD 11\n\nas-set:         AS-A\nmnt-by:",
			"DEL 12\n\nas-set:         AS-B", "ADD 13\n\nas-set:         AS-C", "%END")
	}
}
