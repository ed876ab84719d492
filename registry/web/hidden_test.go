package web

import (
	"testing"

	"routebook/testdata/regtest"
)

func TestTheFormSuspendsAndThePageThenOffersNoEdit(t *testing.T) {
	f := newFixture(t)
	const page = "/object/TEST/mntner/B-MNT"
	f.get(page).want(200, "Edit")
	f.post("suspension: suspend\nmntner: B-MNT\nsource: TEST\n\noverride: "+regtest.Override+"\n", submit).
		want(200, "Suspended mntner/B-MNT/TEST").lacks("No change")
	f.get(page).want(200, "because it is suspended", "Only the operator can restore it").lacks("Edit", "RPKI")
}
