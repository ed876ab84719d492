package web

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

const (
	submit = "action=submit"
	asA    = "password=a-mnt-pw"
)

func TestOnlyTheSubmitButtonChangesAnything(t *testing.T) {
	f := newFixture(t)
	route := object("route: 10.0.0.0/24; origin: AS1")
	if first := f.get("/update").find(`<button[^>]*name="action" value="(.*?)"`); first != "check" {
		t.Errorf("the default button is %s", first)
	}
	f.post(route, asA).want(200, "The check passed")
	f.post(route+"dry-run: yes\n", asA, submit).want(200, "The check passed")
	checked := f.post(route, asA, "action=check", "ATOMIC=yes").
		want(200, "Would be created", `name="ATOMIC" value="yes" checked`, "Type again").
		lacks("a-mnt-pw")
	f.do(f.request(http.MethodPost, "/update", "DATA=x&"+submit, formType, "Origin: https://elsewhere.example")).
		want(403)
	f.get("/update?DATA=planted&" + submit).want(200).lacks("planted")
	f.get("/v1/objects/TEST/route/10.0.0.0/24AS1").want(404)

	done := f.again(checked, asA, submit).want(200, "The update was applied", "Created route 10.0.0.0/24 AS1 serial 2")
	if done.draft() != "" || done.header.Get("Cache-Control") != "no-store" {
		t.Errorf("the form holds %q, under Cache-Control: %s", done.draft(), done.header.Get("Cache-Control"))
	}
}

func TestErrorsStandAtTheirLines(t *testing.T) {
	f := newFixture(t)
	text := "\nHello\n\npassword: a-mnt-pw\n\n" +
		object("route: 10.0.0.0/24; origin: AS1") +
		object("route: 10.0.0.0/25; # note; origin: ASX")
	checked := f.post(text)
	submitted := f.again(checked, asA, submit).want(200, "Only part of the update was applied")
	for _, r := range []reply{checked, submitted} {
		line := r.want(200, "Line 2: Hello").find(`<li value="13" class="error">(.*?)</li>`)
		if !strings.Contains(line, "origin: ASX</span><p") {
			t.Errorf("line 13 is %s", line)
		}
	}
	f.post(object("aut-num: AS1; as-name: ONE; "+series(500, "remarks: %d", "; ")+"; colour: red")).
		want(200, "497 lines not shown", `<li value="503" class="error">`)
}

func TestTheBarShowsPiecesAndGaps(t *testing.T) {
	f := newFixture(t, "inetnum: 10.0.2.0 - 10.0.3.254", "inet6num: 2001:db8:8000::/33")
	const extended = "EXTENDED-ROUTE-CREATION=yes"
	f.post(object("route: 10.0.0.0/22; origin: AS1"), asA, extended).want(200,
		`class="met" x="0.000%" width="25.000%"`,
		`class="unmet" x="25.000%" width="25.000%"`,
		`class="met" x="50.000%" width="49.902%"`,
		`class="gap" x="99.400%" width="0.600%"`, "2 pieces with consent 1 without 1 gap", "✓A-MNT", "✕B-MNT")
	f.post(object("route6: 2001:db8::/32; origin: AS1"), asA, extended).
		want(200, `class="gap" x="0.000%" width="50.000%"`)
}

func TestALargeAnswerIsBoundedAndKeepsWhatFailed(t *testing.T) {
	var pieces []string
	for i := range 900 {
		pieces = append(pieces, fmt.Sprintf("inetnum: 10.4.%d.%d - 10.4.%[1]d.%[2]d", i/256, i%256))
	}
	f := newFixture(t, pieces...)
	text := series(200, object("as-set: AS-N%d"), "") + object("route: 10.4.0.0/22; origin: AS1")
	f.post(text, asA, "EXTENDED-ROUTE-CREATION=yes").within(250<<10).want(200,
		"900 pieces with consent", "✕gap 10.4.3.132 - 10.4.3.255",
		"801 more, not shown", "Only the result is shown for 151 objects", "AS-N200")
}

func TestAPendingRequestOpensWithItsTextAndKeywords(t *testing.T) {
	f := newFixture(t)
	for _, remark := range []string{"one", "two"} {
		route := object("route: 10.0.0.0/23; origin: AS1; remarks: " + remark)
		f.post(route, asA, submit, "COSIGN=yes", "EXTENDED-ROUTE-CREATION=yes").want(200, "Needs approval")
	}
	link := f.get("/update").want(200, "Still needed: B-MNT", "approved earlier").find(`href="([^"]*)">Review`)
	form := f.get(link).want(200,
		`name="COSIGN" value="yes" checked`, `name="EXTENDED-ROUTE-CREATION" value="yes" checked`)
	f.again(form, "password=b-mnt-pw", submit).want(200, "Created").lacks("Still needed")
	f.get(link).want(404, "no longer pending")
}

func TestRefusalsKeepTheText(t *testing.T) {
	f := newFixture(t)
	text := object("route: 10.0.0.0/24; origin: AS1")
	for i := range 5 {
		f.post(text, fmt.Sprint("password=wrong", i)).want(200, "The check found errors")
	}
	if r := f.post(text, "password=wrong").want(429, "Too many wrong passwords"); r.draft() != text {
		t.Errorf("the form holds %q", r.draft())
	}
	f.post(" \n").want(422, "The text is empty")
	f.post(strings.Repeat("\n", maxFormLines+1)).want(413, "Nothing was changed")
	f.do(f.request(http.MethodPost, "/update", "DATA=%zz", formType)).want(400)
	f.do(f.request(http.MethodPost, "/update", "{}", "Content-Type: application/json")).want(400, "/syncupdates")
	f.get("/update?source=OTHER&class=aut-num&key=AS1").want(400, "not changed here")
}

func TestObjectsThatWaitTogetherOpenTogetherAndCanBeDeclined(t *testing.T) {
	f := newFixture(t)
	person := "person: New Person\ne-mail: p@example.net\nnic-hdl: NP1-TEST\nmnt-by: NEW-MNT\nsource: TEST\n"
	mntner := regtest.Mntner("NEW-MNT", "admin-c: NP1-TEST", "referral-by: B-MNT")
	f.post(mntner+person, "password=new-mnt-pw", submit, "COSIGN=yes").want(200, "Needs approval")

	list := f.get("/update").want(200, "It waits together with [person] NP1-TEST", "Still needed: B-MNT")
	approve := list.find(`href="([^"]*)">Review`)
	f.get(approve).want(200, "New Person", "upd@new-mnt.example")

	form := f.get(list.find(`href="([^"]*)">Withdraw or decline`)).want(200, "Withdrawing or declining")
	f.again(form, "password=b-mnt-pw", submit).want(200, "Withdrawn or declined").lacks("Still needed", "Deleted")
	f.get(approve).want(404, "no longer pending")
}
