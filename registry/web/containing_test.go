package web

import (
	"fmt"
	"testing"

	"routebook/registry/sets"
)

func TestWhoIncludesAnASOrASet(t *testing.T) {
	f := withSets(t, "route-set: RS-UP; members: AS-SUB")
	for path, want := range map[string]string{
		"as2":                         "AS2 [AS-SUB true false AS-TOP false true RS-UP false false]",
		"AS3":                         "AS3 [AS-SUB true false RS-UP false false]",
		"AS5":                         "AS5 [AS-BOTH true false]",
		"AS5?sources=TEST":            "AS5 []",
		"AS-BOTH":                     "TEST::AS-BOTH [AS-SUB false false AS-TOP true false RS-UP false false]",
		"OTHER::AS-BOTH":              "OTHER::AS-BOTH []",
		"AS-SUB?sources=OTHER%2CTEST": "TEST::AS-SUB [AS-TOP true false RS-UP true false]",
	} {
		c := decode[sets.Containment](f.get("/v1/containing/" + path).lacks("null"))
		var rows []string
		for _, set := range c.Sets {
			rows = append(rows, fmt.Sprint(set.Name, " ", set.Direct, set.Pruned))
		}
		if got := fmt.Sprint(c.Member, " ", rows); got != want || !c.Complete {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
	for path, status := range map[string]int{
		"AS-NONE": 404, "x": 400, "10.0.0.0%2F8": 400, "AS4294967296": 400, "AS1?sources=NOWHERE": 400, "AS1?x=1": 400,
	} {
		f.get("/v1/containing/"+path).want(status, `"error":`).lacks(`"sets":`)
	}

	page := f.get("/set/AS-SUB?member=AS2").want(200, "Sets that contain this one 2", "RS-UP TEST directly",
		"Sets that contain AS2 3", "AS-TOP TEST verification prunes it")
	f.get(page.find(`href="([^"]*AS-SUB)#why">RS-UP<`)).want(200, "TEST::AS-SUB is in TEST::RS-UP")
	f.get("/set/AS-EMPTY").want(200, "No set in these sources contains it")
}

func TestARouteSetSaysThatItIsNotVerified(t *testing.T) {
	f := withSets(t)
	for _, path := range []string{"/v1/sets/%s/members?verify=%t", "/v1/sets/%s/why?member=AS1&verify=%t"} {
		f.get(fmt.Sprintf(path, "RS-TOP", true)).want(200, "A route-set is not verified")
		f.get(fmt.Sprintf(path, "RS-TOP", false)).want(200).lacks("not verified")
		f.get(fmt.Sprintf(path, "AS-TOP", true)).want(200).lacks("not verified")
	}
}

func TestWhySaysThatTheRouteExistsButIsHidden(t *testing.T) {
	f := withSets(t, "route-set: RS-UP; members: AS1")
	f.setROAs(`{"asn":"AS9","prefix":"10.9.0.0/16","maxLength":16}`)
	for _, set := range []string{"AS-TOP", "RS-UP"} {
		f.get("/v1/sets/"+set+"/why?member=10.9.0.0/16").
			want(200, `"in":false`, "The route 10.9.0.0/16AS1 in TEST is hidden, because it is invalid under RPKI")
	}
}
