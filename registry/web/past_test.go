package web

import (
	"net/netip"
	"testing"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// The times of withPast: the import, and a minute later.
const (
	imported = "2026-01-05T09:30:00Z"
	changed  = "2026-01-05T09:31:00Z"
)

// changeSets makes AS-NEW, and changes AS-BOTH of TEST, a minute after the import. Another minute passes.
func (f *fixture) changeSets() {
	f.site.options.MayReadJournal = func(_ value.Source, _ schema.Class, client netip.Addr) bool {
		return client.IsLoopback()
	}
	f.Clock.Advance(time.Minute)
	f.Put(object("as-set: AS-NEW; members: AS1"))
	f.Put(object("as-set: AS-BOTH; members: AS1, AS7"))
	f.Clock.Advance(time.Minute)
}

func TestMembersAtATime(t *testing.T) {
	f := withSets(t)
	f.changeSets()
	const members = "/v1/sets/AS-BOTH/members"
	f.get(members).want(200, `"members":["AS1","AS7"]`).lacks(`"at"`, `"prefixes"`)
	f.get(members+"?prefixes=true").want(200, `"prefixes":["10.9.0.0/16"]`) // RPKI hides the other route
	f.get(members+"?prefixes=true&at="+imported).want(200, `"at":"`+imported, `"members":["AS4"]`, `"prefixes":[]`)
	f.get(members+"?at=2026-01-05t10:31:00+01:00").want(200, `"at":"`+changed, `"members":["AS1","AS7"]`)
	f.get("/v1/sets/RS-TOP/members?prefixes=true").want(200).lacks(`"prefixes"`)

	f.get("/v1/sets/AS-NEW/members?at="+imported).want(404, "There was no")
	f.get("/v1/sets/RS-HARD/members?at="+imported).want(422, "too-complex")
	for _, early := range []string{"2026-01-05T09:29:59Z", "0001-01-01T00:00:00Z"} {
		f.get(members+"?at="+early).want(410, `"code":"gone"`, `"earliest":"`+imported).lacks("AS4")
	}
	for _, bad := range []string{"at=", "at=7d", "at=2026-01-05", "at=2027-01-01T00:00:00Z", "prefixes=maybe"} {
		f.get(members + "?" + bad).want(400)
	}
}

func TestChangesSinceATime(t *testing.T) {
	f := withSets(t)
	f.changeSets()
	const (
		changes = "/v1/sets/AS-TOP/changes?since="
		moved   = `"added":["AS7"],"removed":["AS4"]`
		cause   = `"causes":[{"source":"TEST","class":"as-set","key":"AS-BOTH","time":"` + changed + `","serial":`
	)
	f.get(changes+imported).want(200, moved, cause).lacks("AS-NEW", "prefixes", "withheld", "incomplete")
	f.get(changes+changed).want(200, `"added":[],"removed":[],"causes":[]`)
	f.get("/v1/sets/AS-NEW/changes?prefixes=true&since="+imported).
		want(200, `"added":["AS1"]`, `"prefixes_added":["10.9.0.0/16"],"prefixes_removed":[]`)
	f.get(changes+"2020-01-01T00:00:00Z").want(410, `"earliest":"`+imported)
	f.get("/v1/sets/AS-TOP/changes").want(400, "since")
	f.get("/v1/sets/AS-NONE/changes?since=" + imported).want(404)

	f.site.options.MayReadJournal = nil
	f.get(changes+imported).want(200, moved, `"causes":[],"withheld":["TEST"]`).lacks("AS-BOTH")
}

// askAboutThePast asks for answers that have, between them, every documented field. The fixture must be withSets.
func (f *fixture) askAboutThePast(ask func(status int, path string)) {
	f.changeSets()
	ask(200, "/v1/sets/AS-BOTH/members?prefixes=true&at="+changed)
	ask(410, "/v1/sets/AS-BOTH/members?at=2020-01-01T00:00:00Z")
	ask(200, "/v1/sets/AS-BOTH/changes?prefixes=true&since="+imported)
	f.site.options.MayReadJournal = nil
	ask(200, "/v1/sets/AS-BOTH/changes?since="+imported)

	// The search for causes stops at a state in which the set was too complex.
	f.Put(object("route-set: RS-TOP; members: RS-HARD"))
	f.Put(object("route-set: RS-TOP; members: 10.0.0.0/8"))
	ask(200, "/v1/sets/RS-TOP/changes?since="+imported)
}
