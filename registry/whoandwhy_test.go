package registry_test

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

const setOfA = "as-set: AS-X\nmnt-by: A-MNT\nsource: TEST\n"

func auditRecord(t *testing.T, f *regtest.Fixture, id int64) registry.AuditRecord {
	t.Helper()
	for record, err := range f.Audit(t.Context(), registry.AuditQuery{ID: id}) {
		return mustGet(record, err)
	}
	t.Fatalf("there is no audit record %d", id)
	return registry.AuditRecord{}
}

func withOperators(c *registry.Config) {
	c.OverrideHash = regtest.Hash("ann,shared")
	c.Operators = []registry.Operator{
		{Name: "ann", Hash: regtest.Hash("her,own")},
		{Name: "bob", Hash: regtest.Hash("his-own")},
	}
}

func TestTheAuditNamesTheOperator(t *testing.T) {
	var log bytes.Buffer
	f := regtest.New(t, withOperators, func(c *registry.Config) { c.Log = slog.New(slog.NewTextHandler(&log, nil)) })
	f.Put(regtest.Mntner("A-MNT"))
	for override, want := range map[string]string{
		"ANN,her,own":      "override (ann)",
		"bob,his-own":      "override (bob)",
		"ann,shared":       "override",
		"ann,his-own":      "",
		"his-own":          "",
		"bob,":             "",
		"stranger,his-own": "",
	} {
		report := f.Send(regtest.Local, setOfA+"override: "+override+"\n")
		record := auditRecord(t, f, report.ID)
		succeeded := report.Outcome == registry.OutcomeSuccess
		if got := strings.Join(record.Credentials, ", "); got != want || succeeded != (want != "") {
			t.Errorf("%s: %s with the credentials %q, want %q", override, report.Outcome, got, want)
		}
		if all := fmt.Sprint(report, record, &log); strings.Contains(all, "stranger") || strings.Contains(all, "-own") {
			t.Errorf("%s is repeated in:\n%s", override, all)
		}
	}
	if ids := auditIDs(t, f, registry.AuditQuery{Credential: "Ann"}); len(ids) != 1 {
		t.Errorf("ann sent %v", ids)
	}
}

func TestGuessesAtAnOperatorsPasswordAreLimited(t *testing.T) {
	f := regtest.New(t, withOperators, func(c *registry.Config) {
		c.Guesses = registry.GuessLimit{Burst: 2, Local: true}
	})
	f.Send(regtest.Local, setOfA+"override: ann,wrong\n")
	f.Send(regtest.Local, setOfA+"override: stranger,wrong\n")
	_, err := f.Submit(t.Context(), registry.Submission{From: regtest.Local, Override: "bob,his-own"})
	if _, limited := errors.AsType[*registry.LimitedError](err); !limited {
		t.Errorf("the third try gave %v", err)
	}
}

func TestTheAuditListsEveryKeyThatSigned(t *testing.T) {
	key := pgptest.New(regtest.Start)
	f := regtest.New(t)
	f.Put(regtest.Mntner("A-MNT") + regtest.Mntner("B-MNT", "auth: "+key.Name()) +
		key.KeyCert("B-MNT", "TEST") + "\n" + setOfA)
	deletion := key.Clearsign(setOfA+"delete: not yours\n", regtest.Start)
	signed := "signed by " + key.Name()
	for _, c := range []struct{ text, want string }{
		{strings.Replace(deletion, "not yours", "altered", 1), ""},
		{deletion, signed},
		{deletion, signed + " (not accepted)"},
		{key.Clearsign("no object\n", regtest.Start), signed},
		{key.Clearsign("as-set: AS-B\nmnt-by: B-MNT\nsource: TEST\n", regtest.Start), "B-MNT (" + signed + ")"},
	} {
		record := auditRecord(t, f, f.Send(regtest.Local, c.text).ID)
		if got := strings.Join(record.Credentials, ", "); got != c.want {
			t.Errorf("message %d has the credentials %q, want %q", record.ID, got, c.want)
		}
	}
	if ids := auditIDs(t, f, registry.AuditQuery{Credential: key.Name()}); !slices.Equal(ids, []int64{6, 5, 4, 3}) {
		t.Errorf("the key signed %v", ids)
	}
}

func TestTheReasonForADeletionIsKeptWithoutSecrets(t *testing.T) {
	f := regtest.New(t, withOperators)
	f.Put(regtest.Mntner("A-MNT"))
	hash := regtest.Hash("x").Hash
	for _, c := range []struct{ lines, want, secret string }{
		{"delete: customer   left\npassword: a-mnt-pw", "customer left", "a-mnt-pw"},
		{"delete: gone password: hunter2\npassword: a-mnt-pw", "gone password", "hunter2"},
		{"delete: was " + hash + "\npassword: a-mnt-pw", "was", hash[10:]},
		{"delete: a-mnt-pw\npassword: a-mnt-pw", "not shown", "a-mnt-pw"},
		{"delete: by his-own\noverride: bob,his-own", "not shown", "his-own"},
	} {
		f.Put(setOfA)
		report := f.Send(regtest.Local, strings.Replace(setOfA, "AS-X", "AS-Y", 1)+"\n"+setOfA+c.lines+"\n")
		acknowledges(t, report, registry.OutcomeSuccess)
		reasons := auditRecord(t, f, report.ID).Reasons
		if len(reasons) != 2 || reasons[0] != "" {
			t.Fatalf("%q: the reasons are %q", c.lines, reasons)
		}
		if !strings.Contains(reasons[1], c.want) || strings.Contains(reasons[1], c.secret) {
			t.Errorf("%q: the reason is %q", c.lines, reasons[1])
		}
	}
	if verdict := mustGet(f.Check(t.Context())); verdict.Faults > 0 {
		t.Errorf("check found %v", verdict.Findings)
	}
}
