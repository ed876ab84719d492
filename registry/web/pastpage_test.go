package web

import "testing"

func TestTheSetPageLooksBack(t *testing.T) {
	f := withSets(t)
	f.changeSets()
	page := f.get("/set/AS-BOTH?since="+imported).want(200,
		"Members that entered 2 AS1 AS7", "Members that left 1 AS4", "Prefixes that entered 1 10.9.0.0/16",
		"AS-BOTH as-set in TEST, 2026-01-05 09:31:00 UTC")
	f.get(page.find(`href="(/v1/sets/AS-BOTH/changes.*?)"`)).want(200, `"removed":["AS4"]`)
	f.get("/set/AS-BOTH?since="+changed).want(200, "The set is as it was")

	page = f.get("/set/AS-BOTH?at="+imported).want(200, "TEST::AS-BOTH had 1 member and 0 prefixes. AS4")
	f.get(page.find(`href="(/v1/sets/AS-BOTH/members.*?)"`)).want(200, `"members":["AS4"]`)

	f.get("/set/AS-BOTH?at=2020-01-01T00:00:00Z").want(200, "known only back to "+imported)
	page = f.get("/set/AS-BOTH?since=%22%3E%3Cscript%3E").want(200, "must be a time such as")
	if got := page.find(`name="since" value="([^"<]*)"`); got != `"><script>` {
		t.Errorf("the form has %q", got)
	}

	f.site.options.MayReadJournal = nil
	f.get("/set/AS-TOP?since="+imported).want(200, "Causes in TEST are left out").lacks(`id="causes"`)
}
