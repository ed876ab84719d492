package web

import (
	"fmt"
	"strings"
	"testing"

	"routebook/registry/sets"
)

func TestChoicesOfASetQuery(t *testing.T) {
	f := withSets(t)
	for path, want := range map[string]string{
		"as-top/members":                            "[AS1 AS2 AS4 AS6] []",
		"AS-TOP/members?verify=true":                "[AS1 AS4 AS6] [AS2]",
		"AS-TOP/members?sources=other,test":         "[AS1 AS2 AS5 AS6] []",
		"AS-TOP/members?sources=OTHER&sources=TEST": "[AS1 AS2 AS5 AS6] []",
		"OTHER::AS-BOTH/members":                    "[AS5] []",
		"other%3A%3Aas-both/members":                "[AS5] []",
		"RS-TOP/members":                            "[10.0.0.0/8^16-24] []",
		"AS-EMPTY/members":                          "[] []",
	} {
		m := decode[Members](f.get("/v1/sets/" + path))
		x := decode[sets.Explanation](f.get("/v1/sets/" + strings.Replace(path, "/members", "", 1)))
		if got := fmt.Sprint(m.Members, m.Pruned); got != want || fmt.Sprint(x.Members) != fmt.Sprint(m.Members) {
			t.Errorf("%s gave %s and explained %s, want %s", path, got, x.Members, want)
		}
	}
	for path, status := range map[string]int{
		"AS-NONE": 404, "OTHER::AS-BOTH?sources=TEST": 404, "NOWHERE::AS-TOP": 404,
		"AS1": 400, "AS-TOP?sources=NOWHERE": 400,
		"AS-TOP?verify=maybe": 400, "AS-TOP?verify": 400, "AS-TOP?verfy=true": 400,
		"AS-TOP?sources=TEST;verify=true": 400, "AS-TOP/why?member=x": 400,
		"RS-HARD/members": 422, "AS-NONE/why?member=AS1": 404,
	} {
		f.get("/v1/sets/"+path).want(status, `"error":`).lacks(`"members":`)
	}
	f.get("/set/RS-HARD").want(422, "too complex", "TEST::RS-HARD").lacks("2001:db8")
}

func TestTheSetPageExplains(t *testing.T) {
	f := withSets(t)
	page := f.get("/set/AS-TOP?verify=false&verify=true&member=as3").want(200, `id="asns">3<`, `value="true" checked`,
		"AS3 in TEST::AS-SUB, by TEST::AS-TOP", "AS2 names only AS-SUB", "AS-GONE, named by TEST::AS-TOP",
		"AS-BOTH is taken from TEST, and is also in OTHER",
		"TEST::AS-TOP → TEST::AS-SUB → TEST::AS-TOP", "what? in TEST::AS-TOP",
		"TEST::AS-SUB lists AS3 excluded", "AS-TOP TEST loop", "AS-GONE missing").lacks("Showing")
	f.get(page.find(`href="([^"]*)">AS2<`)).want(200, `bad">Out`)
	f.get("/set/AS-TOP?member=AS2").want(200, `good">In`).lacks(" checked")
	f.get("/set/AS-TOP?member=nonsense").want(200, "remark error", `id="asns">4<`)
	f.get("/set/AS-EMPTY").want(200, "The set is empty")
	f.get("/set/AS-TOP?at=TEST::AS-EMPTY").want(404)
}

func TestDoubtfulDeclarationsAndUnreadableMembersAreNamed(t *testing.T) {
	f := withSets(t)
	f.get("/set/AS-TOP?verify=true&member=AS6").want(200, `good">In`, "Set aside 1",
		"Set aside: AS6 names AS-X in OTHER, which does not check holders; its aut-num has no member-of-as-set in TEST",
		"AS4 names this set in TEST, but not in OTHER")
	f.get("/set/AS-TOP?member=AS6").want(200).lacks("Set aside", "disagree")

	for path, want := range map[string]string{"AS-SUB": "[{what? TEST::AS-TOP}]", "AS-BOTH": "[]"} {
		if got := fmt.Sprint(decode[Members](f.get("/v1/sets/" + path + "/members")).Unreadable); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func TestThePageOfAHugeSetIsSmallAndSaysWhatItLeavesOut(t *testing.T) {
	objects := []string{"as-set: AS-HUGE; members: " + series(250, "AS-A%d", ", ")}
	for i := 1; i <= 250; i++ {
		asns := series(180, fmt.Sprintf("AS%d%%03d", i), ", ")
		missingSets := series(44, fmt.Sprintf("AS-B%d-%%d", i), ", ")
		objects = append(objects, fmt.Sprintf("as-set: AS-A%d; members: %s, %s", i, asns, missingSets))
	}
	f := newFixture(t, objects...)
	page := f.get("/set/AS-HUGE").within(150<<10).want(200,
		`id="asns">45,000<`, "first 60 of 45,000", "first 20 of 11,000",
		"Showing 101 of 251 sets, and member sets 1 to 100 of the 250", "not shown: open")
	page = f.get(page.find(`href="([^"]*)">Next`)).want(200, "member sets 101 to 200", "Previous")
	f.get(page.find(`href="([^"]*)">AS-A200<`)).want(200, "Reached through AS-HUGE", "AS-B200-44 missing")
	f.get("/set/AS-HUGE?from=999").want(200, "member sets 250 to 250")
}
