package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func (i *instance) addWatch(lines ...string) {
	i.configure(func(text string) string { return text + "\n[[watch]]\n" + strings.Join(lines, "\n") + "\n" })
}

func (i *instance) awaitMetric(t *testing.T, series string) {
	t.Helper()
	eventually(t, series, func() bool { return strings.Contains(i.get("/metrics"), series+"\n") })
}

func TestAWatchAlertsAndIsDrawn(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	load := func(members string) {
		dump := fmt.Sprintf("as-set: AS-TOP\nmembers: %s\nsource: EXAMPLE\n\nas-set: AS-ELSE\nsource: EXAMPLE\n\n"+
			"member-of-as-set: AS1\nmember-of: AS-ELSE\nsource: EXAMPLE\n", members)
		i.run("import", "--replace", "--source", "EXAMPLE", writeFile(t, "dump", dump)).want(t, 0)
	}
	load("AS1")
	i.addWatch(`set = "example::as-top"`, `notify = ["noc@example.net"]`, "percent = 12.5")
	i.start().awaitMetric(t, `routebook_watch_members{set="EXAMPLE::AS-TOP"} 1`)
	i.stop()

	load("AS1, AS2")
	i.start().awaitMetric(t, `routebook_watch_alerts_total{set="EXAMPLE::AS-TOP"} 1`)
	var letters []string
	eventually(t, "the mail", func() bool {
		letters = must(filepath.Glob(filepath.Join(i.dir, outboxDir, "new", "*")))(t)
		return len(letters) == 1
	})
	contains(t, pageText(t, letters[0]), "noc@example.net", "EXAMPLE::AS-TOP has moved sharply")
	contains(t, i.get("/set/AS-TOP"), `id="sizes"`, `d="M0 50H`, `V0H1000"`)
	if strings.Contains(i.get("/set/AS-ELSE"), `id="sizes"`) {
		t.Error("a set that is not watched has a chart")
	}
	i.whois("--verify-member-of-as-set !iAS-TOP,1")
	i.awaitMetric(t, "routebook_pruned_asns_total 1")
}

func TestAWatchWaitsForAMirrorToLoad(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	i.addSource(`name = "OTHER"`, fmt.Sprintf(`dump = ["file://%s/absent.db"]`, t.TempDir()))
	i.addWatch(`set = "EXAMPLE::*"`, `interval = "10ms"`)
	i.start()
	for range 20 {
		contains(t, i.get("/metrics"), `routebook_watch_age_seconds{set="EXAMPLE::*"} +Inf`)
	}
}

func TestFaultsOfWatchesAreReported(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.addWatch("percent = -1")
	i.addWatch(`set = "NOWHERE::*"`, `notify = ["nobody"]`)
	i.addWatch(`set = "AS1"`)
	i.addWatch(`set = "AS-X"`)
	i.addWatch(`set = "as-x"`)
	i.run("check").want(t, 1, "a watch needs a set", "watch.percent: must be 0 or more", "watch.notify:",
		"no [[source]] called NOWHERE", "neither an as-set or route-set", "AS-X is already watched")
}
