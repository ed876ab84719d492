package released

import "testing"

// Only an untyped constant can be assigned to these types, so they notice when a constant is given a type.
type (
	untypedInt    int64
	untypedString string
)

// isComparable can be instantiated only with a type that works with ==.
func isComparable[T comparable]() {}

func hasValue[T comparable](t *testing.T, constant, released T) {
	t.Helper()
	if constant != released {
		t.Errorf("the constant is %#v, but was released as %#v", constant, released)
	}
}
