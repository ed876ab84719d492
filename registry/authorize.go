package registry

import (
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// evidence is what this message proves of one maintainer.
type evidence struct {
	auth.Proof
	maintainer *maintainer  // nil if it does not exist
	credential store.Digest // which hash or key it was, for an approval
	cert       value.Name   // the key-cert, if it was a signature
	unhashed   bool         // a password may yet match
	unexamined []keyCert
}

// consent is how one maintainer, or else the override, agreed to a plan.
type consent struct {
	maintainer, cert value.Name
	means            string
}

func (c consent) String() string {
	if c.maintainer == "" {
		return c.means
	}
	return string(c.maintainer) + " (" + c.means + ")"
}

// authorize builds the tree of consents that the plan needs and holds the message's credentials against it.
func (x *run) authorize(f *facts, it *item, p *plan) error {
	if x.creds.override {
		p.consents = []consent{{means: "override"}}
		p.add(info("Authorisation override used", ""))
		return nil
	}
	rules := rulesOf(f, it.source)
	tree, err := p.tree(rules, x.keywords.Has(Extended))
	if err != nil {
		return err
	}
	x.facts.weight += treeWork(tree)
	p.Authorization = tree
	names, proved := tree.Maintainers(), map[value.Name]evidence{}
	for _, name := range names {
		m, err := f.maintainer(name, len(x.signatures) > 0 || x.keywords.Has(Cosign))
		if err != nil {
			return err
		}
		e := x.prove(m, it.signatures)
		if proved[name] = e; e.OK {
			p.consents = append(p.consents, consent{name, e.cert, e.Note})
		}
	}
	cosigning := x.keywords.Has(Cosign) && p.Action == Create
	if !tree.Evaluate(func(name value.Name) auth.Proof { return proved[name].Proof }) {
		if p.supposed = x.postpone(tree, proved, cosigning || len(it.signatures) > 0); p.supposed {
			// This run will be undone. Going on as if all were well finds the needs of later objects too.
			return nil
		}
		if cosigning && !schema.HasError(p.Problems) {
			if err := x.cosign(f, p, proved); err != nil {
				return err
			}
		}
	}
	p.refused = !tree.Met && p.Status != Pending
	if p.refused {
		p.add(refusals(p.ID, tree)...)
	}
	p.add(x.signatureProblems(it.signatures, p.refused)...)
	return x.adviseExtended(rules, p)
}

func (p *plan) tree(rules auth.Rules, extended bool) (*auth.Tree, error) {
	switch p.Action {
	case Create:
		return rules.Create(p.ID, p.next, extended)
	case Delete:
		return rules.Delete(p.ID, p.stored)
	default:
		return rules.Modify(p.ID, p.stored)
	}
}

// prove matches what was checked away from the writer with the maintainer's auth lines as they are now.
func (x *run) prove(m *maintainer, signatures []*auth.Signature) evidence {
	if m == nil {
		return evidence{Proof: auth.Proof{Note: "no such maintainer"}}
	}
	e, notes := evidence{maintainer: m}, slices.Clone(m.unusable)
	for _, cert := range m.certs {
		k := x.creds.keys[cert.digest]
		if k == nil {
			e.unexamined = append(e.unexamined, cert)
			continue
		}
		if k.err != nil {
			notes = append(notes, fmt.Sprintf("the key in %s cannot be read", cert.name))
		}
		for _, s := range signatures {
			if v, ok := k.verdicts[s]; ok && x.worth(k, s, v) == "" {
				e.Proof, e.credential = auth.Proof{OK: true, Note: "signed by " + string(cert.name)}, keyCredential(k.key, s.Issuer())
				e.cert = cert.name
				return e
			}
		}
	}
	hash, ok, known := x.creds.byPassword(m)
	if ok {
		e.Proof, e.credential = auth.Proof{OK: true, Note: "password"}, hashCredential(hash)
		return e
	}
	for _, h := range m.hashes {
		if why := x.creds.hashes[h].unchecked; why != "" {
			notes = append(notes, why)
		}
	}
	if e.unhashed = !known; e.unhashed {
		notes = append(notes, "not checked")
	}
	slices.Sort(notes)
	e.Note = strings.Join(slices.Compact(notes), "; ")
	return e
}

// postpone notes the unchecked credentials that could still meet the tree, and reports whether there are any.
func (x *run) postpone(tree *auth.Tree, proved map[value.Name]evidence, keys bool) (postponed bool) {
	if x.final {
		return false
	}
	for _, branch := range tree.Unmet() {
		var group []*maintainer
		for _, name := range branch.Maintainers() {
			e := proved[name]
			if e.unhashed {
				group = append(group, e.maintainer)
			}
			if keys && len(e.unexamined) > 0 {
				x.needs.certs, postponed = append(x.needs.certs, e.unexamined...), true
				x.facts.weight += len(e.unexamined)
			}
		}
		if len(group) > 0 {
			x.needs.groups, postponed = append(x.needs.groups, group), true
		}
	}
	return postponed
}

// maxRefusals bounds the errors for one tree, which is printed whole below them.
const maxRefusals = 20

// refusals words each unmet branch as the RIPE Database does.
func refusals(id schema.ID, t *auth.Tree) (problems []schema.Problem) {
	switch {
	case t.Met:
	case t.Attr != "":
		subject := t.Object.String()
		if t.Party == auth.Parent && id.Class != schema.AutNum {
			subject = "parent " + subject
		}
		verdict := "no valid maintainer found"
		if len(t.Children) > 0 {
			verdict = "not authenticated by: " + join(t.Maintainers(), ", ")
		}
		text := fmt.Sprintf("Authorisation for %s failed\nusing \"%s:\"\n%s", subject, t.Attr, verdict)
		problems = append(problems, notAuthorized(text, t.Note))
	case t.Op == auth.Nobody:
		problems = append(problems, notAuthorized(fmt.Sprintf("Authorisation for %s failed\n%s", id, t.Note), ""))
	default:
		for _, c := range t.Children {
			if len(problems) < maxRefusals {
				problems = append(problems, refusals(id, c)...)
			}
		}
	}
	return problems
}

// adviseExtended tells of the extended rules where they could help, and where they were asked for in vain.
func (x *run) adviseExtended(rules auth.Rules, p *plan) error {
	space := p.Authorization.Branch(auth.Space)
	if p.Action != Create || space == nil {
		return nil
	}
	if x.keywords.Has(Extended) && !space.Span.IsValid() && space.Op != auth.Nobody {
		p.add(info(fmt.Sprintf("The normal rules were applied despite %s", Extended), "an object for exactly this prefix exists"))
	}
	if x.keywords.Has(Extended) || space.Met || x.work() > maxAdviceWork {
		return nil
	}
	tree, err := rules.Create(p.ID, p.next, true)
	if err != nil {
		return err
	}
	x.facts.weight += treeWork(tree)
	if pieces := tree.Branch(auth.Space); pieces != nil && pieces.Span.IsValid() && pieces.Possible() {
		p.add(info(fmt.Sprintf("More specific objects cover this whole prefix, so the keyword %s could authorise it", Extended),
			"it would need "+tree.Expression()))
	}
	return nil
}

func notAuthorized(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Error, Code: schema.CodeNotAuthorized, Text: text, Cause: cause}
}
