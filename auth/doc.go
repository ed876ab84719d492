// Package auth answers two questions: who knew a password or made a signature,
// and which maintainers a change needs. The second answer is a Tree, which is
// evaluated, printed and sent as JSON. The package does no I/O.
package auth
