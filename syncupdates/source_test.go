package syncupdates_test

import (
	"net/url"
	"testing"

	"routebook/registry"
)

func TestTheAddressOfOneSourceTakesNoObjectOfAnother(t *testing.T) {
	t.Parallel()
	s := newBaseServer(t, func(c *registry.Config) { c.Sources[1].Authoritative = true })
	form := url.Values{"DATA": {route("10.1.0.0/24") + passwordA}}

	s.form(t, "/syncupdates/OTHER", form).want(t, 200, "Create FAILED", "this address takes only objects of OTHER")
	if journal := s.Journal("TEST"); len(journal) != 0 {
		t.Errorf("the journal is %v", journal)
	}
	s.form(t, "/syncupdates/TEST", form).want(t, 200, "Create SUCCEEDED")
}
