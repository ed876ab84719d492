package auth_test

import (
	"testing"

	"routebook/auth"
	"routebook/schema/value"
)

// A rule that forgot all its branches must refuse, not accept.
func TestATreeThatAsksNobodyIsNeverMet(t *testing.T) {
	everyone := func(value.Name) auth.Proof { return auth.Proof{OK: true} }
	for _, op := range []auth.Op{auth.All, auth.Any, auth.Nobody, ""} {
		tree := &auth.Tree{Op: op}
		if tree.Evaluate(everyone) || tree.Possible() {
			t.Errorf("a node of kind %q without children is met or possible", op)
		}
	}
}
