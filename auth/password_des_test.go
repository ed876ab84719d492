package auth

import (
	"testing"

	"routebook/schema/value"
)

// The hashes that match were made by Perl's crypt.
func TestVerifyCryptPW(t *testing.T) {
	h := NewHasher(1).WithCryptPW().For("client")
	for _, c := range []struct {
		hash     string
		password Password
		want     bool
	}{
		{"abNANd1rDfiNc", "secret", true},
		{"z9IzXUXrQX24Y", "password", true},
		{"z9IzXUXrQX24Y", "password and more", true},
		{"./LX.Y2.oF34A", "zürich", true},
		{"abNANd1rDfiNc", "secreT", false},
		{"abNANd1rDfiNc", "secret\x00", false},
		{"abNANd1rDfiNc", "", false},
		{"a", "secret", false},
		{value.MaskedHash, "secret", false},
	} {
		got, err := h.Verify(t.Context(), value.Auth{Scheme: value.CryptPW, Hash: c.hash}, c.password)
		if got != c.want || err != nil {
			t.Errorf("%q against %s: got %v, %v", string(c.password), c.hash, got, err)
		}
	}
}
