package syncupdates_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func suspensionBody(kind, maintainer, override string) string {
	const format = `{"objects":[{"mntner":%q,"source":"test","request_type":%q}],"override":%q}`
	return fmt.Sprintf(format, maintainer, kind, override)
}

func TestSuspensionAsIRRd(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	s.Put(regtest.Mntner("A-MNT") + regtest.Dump("TEST", "route: 192.0.2.0/24; origin: AS1; mnt-by: A-MNT"))
	post := func(kind, maintainer, override string) reply {
		return s.do(t, "POST", "/v1/suspension/", suspensionBody(kind, maintainer, override))
	}

	post("suspend", "A-MNT", "").want(t, 200, `"successful":false`, "override invalid or missing")
	post("suspend", "A-MNT", "hunter2").want(t, 200, `"successful":false`, "not the override").lacks(t, "hunter2")
	post("suspend", "A-MNT\nsource: OTHER", regtest.Override).want(t, 200, `"successful":false`)
	post("suspend", "a-mnt", regtest.Override).want(t, 200,
		`"summary":{"objects_found":1,"successful":1,"successful_create":0,"successful_modify":0,`+
			`"successful_delete":0,"failed":0,"failed_create":0,"failed_modify":0,"failed_delete":0}`,
		`"objects":[{"successful":true,"type":"suspend","object_class":"mntner","rpsl_pk":"A-MNT",`+
			`"info_messages":["Suspended mntner/A-MNT/TEST","Suspended route/192.0.2.0/24AS1/TEST"],`+
			`"error_messages":[]}]}`)
	post("suspend", "A-MNT", regtest.Override).want(t, 200, `"failed":1,"failed_create":0,"failed_modify":0`)
	post("reactivate", "A-MNT", regtest.Override).want(t, 200,
		`"type":"reactivate"`, "Restored route/192.0.2.0/24AS1/TEST")

	audited := 0
	for record, err := range s.Audit(t.Context(), registry.AuditQuery{}) {
		if err != nil {
			t.Fatal(err)
		}
		if text := fmt.Sprint(record); containsAll(text, "Suspend SUCCEEDED: [mntner] A-MNT (TEST)", "override") {
			audited++
		}
	}
	if audited != 1 {
		t.Errorf("the audit has the suspension %d times", audited)
	}
}

func containsAll(text string, parts ...string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
}

func TestMalformedSuspensions(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	for body, why := range map[string]string{
		`{`:                                   "not JSON",
		`{"override":"x"}`:                    `"objects" is required`,
		suspensionBody("suspend", "", "x"):    `object 1: it must have "mntner" and "source"`,
		suspensionBody("delete", "A-MNT", ""): `"request_type" must be`,
	} {
		s.do(t, "POST", "/v1/suspension/", body).want(t, 400, why)
	}
	s.do(t, "DELETE", "/v1/suspension/", suspensionBody("suspend", "A-MNT", regtest.Override)).want(t, 405)
}
