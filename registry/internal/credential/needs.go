package credential

import "routebook/registry/internal/facts"

// Needs lists the credentials that the rules asked for, and that have not been checked yet.
type Needs struct {
	keyCerts []facts.KeyCert
	groups   []group
}

// group is maintainers of whom one is enough, so hashing stops at the first that matches.
type group []*facts.Maintainer

// Empty reports whether there is nothing to check.
func (n Needs) Empty() bool { return len(n.keyCerts) == 0 && len(n.groups) == 0 }

// Keys returns how many key-certs are to be checked.
func (n Needs) Keys() int { return len(n.keyCerts) }

// Add adds all of other.
func (n *Needs) Add(other Needs) {
	n.keyCerts = append(n.keyCerts, other.keyCerts...)
	n.groups = append(n.groups, other.groups...)
}

// AddAlternatives adds what is unchecked in the proofs of maintainers of whom one is
// enough. Without withKeys it leaves out their keys, which then could not help.
func (n *Needs) AddAlternatives(proofs []Proof, withKeys bool) {
	var alternatives group
	for _, p := range proofs {
		for _, g := range p.unchecked.groups {
			alternatives = append(alternatives, g...)
		}
		if withKeys {
			n.keyCerts = append(n.keyCerts, p.unchecked.keyCerts...)
		}
	}
	if len(alternatives) > 0 {
		n.groups = append(n.groups, alternatives)
	}
}
