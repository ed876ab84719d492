package web

import (
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

func TestTheFormLeavesOutMembersThatItWouldGenerate(t *testing.T) {
	f := newFixture(t, "as-set: AS-SUB; members: AS3")
	f.Put(object("as-set: AS-NEW; src-members: AS1, AS2, TEST::AS-SUB") +
		object("route-set: RS-NEW; src-members: 2001:db8::/32") +
		object("as-set: AS-MORE; members: AS1; members: AS2; src-members: AS2") +
		object("as-set: AS-NOTE; members: AS1 # ours; src-members: AS1"))
	const form = "/update?source=TEST&class="
	for path, wantMembers := range map[string]bool{
		"as-set&key=AS-NEW": false, "route-set&key=RS-NEW": false,
		"as-set&key=AS-NEW&delete=1": true, "as-set&key=AS-MORE": true, "as-set&key=AS-NOTE": true,
	} {
		draft := f.get(form + path).want(200).draft()
		hasMembers := strings.Contains(draft, "\nmembers:") || strings.Contains(draft, "\nmp-members:")
		if hasMembers != wantMembers || !strings.Contains(draft, "src-members:") {
			t.Errorf("%s opens as:\n%s", path, draft)
		}
	}

	draft := f.get(form + "as-set&key=AS-NEW").draft()
	password := "\npassword: " + regtest.Password("A-MNT") + "\n"
	f.post(draft+password, submit).want(200, "No change")
	f.post(strings.Replace(draft, "AS2, ", "", 1)+password, submit).want(200, "Leaving the set").lacks("still members")
	f.get("/v1/sets/AS-NEW/members").want(200, `["AS1","AS3"]`)
}

func TestTheExplanationNamesAnExclusionThatKeepsNothingOut(t *testing.T) {
	f := withSets(t, "as-set: AS-LEAKY; members: AS-SUB; excl-members: AS2, AS77, TEST::AS-BOHT, TEST::AS-BOTH")
	f.get("/v1/sets/AS-LEAKY").want(200, `"unused_exclusions":["AS77","TEST::AS-BOHT"]`)
	f.get("/set/AS-LEAKY").want(200, "Unused exclusions 2")
}
