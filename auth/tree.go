package auth

import (
	"routebook/schema"
	"routebook/schema/value"
)

// Op is the kind of a node in a Tree.
type Op string

// The kinds of node.
const (
	All        Op = "and"        // met if every child is
	Any        Op = "or"         // met if one child is
	Maintainer Op = "maintainer" // met by one of its credentials
	Nobody     Op = "nobody"     // never met; Note says why
)

// Party says on whose behalf a branch asks.
type Party string

// The parties to a change.
const (
	Owner    Party = "object"        // the object itself
	Origin   Party = "origin"        // the aut-num that a route or a member-of-as-set speaks for
	Space    Party = "address space" // what covers a route, or the pieces that make it up
	Parent   Party = "parent"        // the enclosing range, or the left part of a set's name
	Referrer Party = "referrer"      // who vouches for a new maintainer
	Former   Party = "former holder" // who had the name before

	CoveringRoute    Party = "covering route"        // the route around an extended creation
	Piece            Party = "piece"                 // a piece of the aggregate that is to be deleted
	WithoutAggregate Party = "without the aggregate" // what would cover a route if an aggregate did not
	ResourceHolder   Party = "resource holder"       // an issued range or aut-num, which may force a deletion
	Registry         Party = "registry"              // a maintainer of the registry that is added to mnt-by
)

// noParty marks a node inside a branch. The top of the branch names the party.
const noParty Party = ""

// Tree is the consent that a change needs.
type Tree struct {
	Op    Op    `json:"op"`
	Met   bool  `json:"met"`
	Party Party `json:"party,omitempty"`
	// Object and Attr say which attribute of which object named the children.
	Object schema.ID       `json:"object,omitzero"`
	Attr   schema.AttrName `json:"attribute,omitempty"`
	// Span is set in an extended creation: on the whole prefix, on each piece, and on each gap.
	Span       value.Span `json:"span,omitzero"`
	Maintainer value.Name `json:"maintainer,omitempty"`
	// Note is the credential that met a Maintainer, or why a node cannot be met.
	Note     string  `json:"note,omitempty"`
	Children []*Tree `json:"children,omitempty"`
}

// Proof says whether a message has a credential of one maintainer. Note names the credential, or says what is wrong.
type Proof struct {
	OK   bool
	Note string
}

// Evaluate sets Met throughout the tree and returns it for the root.
func (t *Tree) Evaluate(prove func(value.Name) Proof) bool {
	met := 0
	for _, c := range t.Children {
		if c.Evaluate(prove) {
			met++
		}
	}
	switch t.Op {
	case All:
		t.Met = met == len(t.Children) && met > 0
	case Any:
		t.Met = met > 0
	case Maintainer:
		proof := prove(t.Maintainer)
		t.Met = proof.OK
		t.Note = proof.Note
	default:
		t.Met = false
	}
	return t.Met
}

// Unmet returns the branches that stand in the way. Each is an Any, which one of
// its maintainers would meet, or a Nobody.
func (t *Tree) Unmet() []*Tree {
	if t.Met {
		return nil
	}
	if t.Op != All {
		return []*Tree{t}
	}
	var unmet []*Tree
	for _, c := range t.Children {
		unmet = append(unmet, c.Unmet()...)
	}
	return unmet
}

// Possible reports whether all maintainers together could meet the tree.
func (t *Tree) Possible() bool {
	possible := 0
	for _, c := range t.Children {
		if c.Possible() {
			possible++
		}
	}
	switch t.Op {
	case Maintainer:
		return true
	case Any:
		return possible > 0
	default:
		return possible > 0 && possible == len(t.Children)
	}
}

// Maintainers returns the distinct maintainers in the tree, in order.
func (t *Tree) Maintainers() []value.Name {
	var names []value.Name
	seen := map[value.Name]bool{}
	t.walk(func(n *Tree) {
		if n.Op == Maintainer && !seen[n.Maintainer] {
			seen[n.Maintainer] = true
			names = append(names, n.Maintainer)
		}
	})
	return names
}

// Size counts the nodes.
func (t *Tree) Size() int {
	size := 0
	t.walk(func(*Tree) { size++ })
	return size
}

// Branch returns the first child that asks on behalf of the party, or nil.
func (t *Tree) Branch(p Party) *Tree {
	for _, c := range t.Children {
		if c.Party == p {
			return c
		}
	}
	return nil
}

func (t *Tree) walk(visit func(*Tree)) {
	visit(t)
	for _, c := range t.Children {
		c.walk(visit)
	}
}

// all joins the branches that are not nil.
func all(branches ...*Tree) *Tree {
	t := &Tree{Op: All, Children: make([]*Tree, 0, len(branches))}
	for _, b := range branches {
		if b != nil {
			t.Children = append(t.Children, b)
		}
	}
	return t
}

// combine puts branches under one node of the given kind. A single branch needs no such node.
func combine(op Op, branches []*Tree) *Tree {
	if len(branches) == 1 {
		return branches[0]
	}
	return &Tree{Op: op, Children: branches}
}

// oneOf asks for any of the maintainers that the attribute of the object names.
func oneOf(party Party, id schema.ID, attr schema.AttrName, names []value.Name) *Tree {
	t := &Tree{Op: Any, Party: party, Object: id, Attr: attr}
	if len(names) == 0 {
		t.Op = Nobody
		t.Note = "it names no maintainer"
	}
	for _, name := range names {
		t.Children = append(t.Children, &Tree{Op: Maintainer, Maintainer: name})
	}
	return t
}

// nobody returns a branch that no credential can meet.
func nobody(party Party, why string) *Tree { return &Tree{Op: Nobody, Party: party, Note: why} }
