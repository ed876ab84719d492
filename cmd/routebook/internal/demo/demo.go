// Package demo holds the small registry that "routebook init --demo" creates.
package demo

import (
	_ "embed" // the objects
	"strings"

	"routebook/auth"
	"routebook/schema/value"
)

//go:embed demo.rpsl
var objects string

// Objects returns the demo's objects for a source. The password of DEMO-MNT is
// "demo", that of NEIGHBOUR-MNT "neighbour", and that of REGISTRY-MNT "registry".
func Objects(source value.Source) (string, error) {
	replacements := []string{"{source}", string(source)}
	for _, password := range []string{"demo", "neighbour", "registry"} {
		a, err := auth.HashPassword(auth.Password(password))
		if err != nil {
			return "", err
		}
		replacements = append(replacements, "{"+password+"}", string(a.Scheme)+" "+a.Hash)
	}
	return strings.NewReplacer(replacements...).Replace(objects), nil
}
