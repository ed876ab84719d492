package syncupdates_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

func irrdBody(t *testing.T, rest string, texts ...string) string {
	t.Helper()
	objects := make([]map[string]string, len(texts))
	for i, text := range texts {
		objects[i] = map[string]string{"object_text": text}
	}
	list, err := json.Marshal(objects)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf(`{"objects":%s,%s}`, list, rest)
}

func TestIRRdAnswerFieldForField(t *testing.T) {
	t.Parallel()
	s := newBaseServer(t)
	body := `{"objects":[{"attributes":[{"name":"route6","value":"2001:db8:a::/48"},{"name":"origin","value":"AS1"},
		{"name":"descr","value":"two\nmnt-by: lines"},{"name":"mnt-by","value":["A-MNT","B-MNT"]},
		{"name":"source","value":"TEST"}]},
		{"object_text":"route: 10.2.0.0/24\norigin: AS1\nmnt-by: A-MNT\nsource: TEST\n"},{"object_text":"hello"}],
		"passwords":["a-pw"],"override":null,"delete_reason":""}`
	// irr_rpsl_submit labels its JSON as a form.
	got := s.do(t, "POST", "/v1/submit/", body,
		"Content-Type", formType, "User-Agent", "irr_rpsl_submit_v4", "X-irrd-metadata", `{"ticket":7}`).body
	const route6 = `route6:         2001:db8:a::/48\norigin:         AS1\n` +
		`descr:          two\n+mnt-by: lines\nmnt-by:         A-MNT, B-MNT\n`
	want := `{"request_meta":{"HTTP-Client-IP":"127.0.0.1","HTTP-User-Agent":"irr_rpsl_submit_v4","ticket":7},` +
		`"summary":{"objects_found":3,` +
		`"successful":1,"successful_create":1,"successful_modify":0,"successful_delete":0,` +
		`"failed":2,"failed_create":1,"failed_modify":0,"failed_delete":0},` +
		`"objects":[{"successful":true,"type":"create","object_class":"route6","rpsl_pk":"2001:DB8:A::/48AS1",` +
		`"info_messages":[],"error_messages":[],` +
		`"new_object_text":"` + route6 +
		`created:        2026-01-05T09:30:00Z\nlast-modified:  2026-01-05T09:30:00Z\nsource:         TEST\n",` +
		`"submitted_object_text":"` + route6 + `source:         TEST\n"},` +
		`{"successful":false,"type":"create","object_class":"route","rpsl_pk":"10.2.0.0/24AS1",` +
		`"info_messages":["Authorisation needs`
	if !strings.HasPrefix(got, want) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	reply{status: 200, body: got}.want(t, 200,
		`"error_messages":["Authorisation for route 10.2.0.0/24AS1 failed: must be authenticated by one of: ROOT-MNT`+
			` - from parent inetnum 10.0.0.0 - 10.255.255.255"],"new_object_text":null`,
		`{"successful":false,"type":null,"object_class":null,"rpsl_pk":null,"info_messages":[],`+
			`"error_messages":["The text is not one RPSL object`)
}

func TestIRRdModifyAndDelete(t *testing.T) {
	t.Parallel()
	s := newBaseServer(t)
	const password = `"passwords":["a-pw"]`
	full := route("10.1.0.0/24", "descr: mine")
	s.do(t, "POST", "/v1/submit", irrdBody(t, password, full, full)).
		want(t, 200, `"successful_create":1,"successful_modify":1`, "identical")
	s.do(t, "POST", "/v1/submit/", irrdBody(t, password, full+"\n"+route("10.1.1.0/24"))).
		want(t, 200, `"failed":1`, "it holds 2 objects")
	s.do(t, "POST", "/v1/submit/", irrdBody(t, `"api_keys":["k"]`, route("10.1.0.0/24"))).
		want(t, 200, `"failed_modify":1`, "API keys are not used")
	s.do(t, "POST", "/v1/submit/", irrdBody(t, `"override":"wrong"`, full)).
		want(t, 200, `"failed":1`, "Override authentication failed")
	s.do(t, "DELETE", "/v1/submit/", irrdBody(t, password, route("10.1.0.0/24", "descr: not mine"))).
		want(t, 200, `"failed_delete":1`, "doesn't match")
	const keyOnly = "route: 10.1.0.0/24\nsource: TEST\norigin: AS1"
	s.do(t, "DELETE", "/v1/submit/", irrdBody(t, `"override":"override-pw","delete_reason":""`, keyOnly)).
		want(t, 200, `"successful_delete":1`)
	if journal := s.Journal("TEST"); len(journal) != 2 || s.object(t, schema.Route, "10.1.0.0/24AS1") != "" {
		t.Errorf("the journal is %v", journal)
	}
}

func TestTheMethodCannotTurnASignedChangeIntoADeletion(t *testing.T) {
	t.Parallel()
	s := newBaseServer(t)
	key := pgptest.New(regtest.Start.AddDate(-1, 0, 0))
	set := "as-set: AS-SIGNED\nmnt-by: KEY-MNT\nsource: TEST\n"
	maintainer := "mntner: KEY-MNT\nupd-to: key@example.net\nauth: " + key.Name() + "\nmnt-by: KEY-MNT\nsource: TEST\n"
	s.send(t, key.KeyCert("KEY-MNT", "TEST")+"\n"+maintainer+"\n"+set+"members: AS1\n\noverride: override-pw\n").
		want(t, 200, "Create SUCCEEDED: [as-set]")

	remove := func(text string) reply {
		signed := key.Clearsign(text, regtest.Start)
		return s.do(t, "DELETE", "/v1/submit/", irrdBody(t, `"delete_reason":"gone"`, signed))
	}
	remove(set).want(t, 200, `"failed_delete":1`, "does not ask for a deletion")
	remove(set+"delete: gone\n").want(t, 200, `"successful_delete":1`)
}

func TestIRRdMalformedBodies(t *testing.T) {
	t.Parallel()
	s := newBaseServer(t)
	for body, why := range map[string]string{
		``:                                     "not JSON",
		`{"passwords":[hunter2]}`:              "not JSON",
		`[]`:                                   "wrong type",
		`{}`:                                   `"objects" is required`,
		`{"objects":null}`:                     `"objects" is required`,
		`{"objects":[],"passwords":"hunter2"}`: "wrong type",
		`{"objects":[{}]}`:                     "object 1: it must have either",
		`{"objects":[{"attributes":[{"name":"a\nb","value":""}]}]}`:          "not an attribute name",
		`{"objects":[` + strings.Repeat("{},", registry.MaxObjects) + `{}]}`: "a list may hold",
	} {
		s.do(t, "POST", "/v1/submit/", body).want(t, 400, why).lacks(t, "hunter2")
	}
}
