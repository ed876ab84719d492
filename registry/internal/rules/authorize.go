package rules

import (
	"fmt"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// maxBranchesListed bounds the unmet branches that are named for one tree. The whole tree is printed below them.
const maxBranchesListed = 20

// proofs has what the message proves of each maintainer in a tree.
type proofs map[value.Name]credential.Proof

func (ps proofs) of(name value.Name) auth.Proof {
	return auth.Proof{OK: ps[name].OK, Note: ps[name].Note}
}

// authorize builds the tree of consents that the change needs, and holds the message's credentials against it.
func authorize(c *check) error {
	p := c.plan
	if c.in.Proofs.Override() {
		p.Consents = []Consent{{Means: "override"}}
		p.Add(wording.Info("Authorisation override used", ""))
		return nil
	}
	tree, err := buildTree(c, c.hasKeyword(submission.Extended))
	if err != nil {
		return err
	}
	p.Authorization = tree
	proved, err := proveMaintainers(c)
	if err != nil {
		return err
	}

	if !tree.Evaluate(proved.of) {
		p.Needs = uncheckedCredentials(c, proved)
		if !p.Needs.Empty() {
			p.Decision = Unproved
			return nil
		}
		if c.cosigning() && !p.HasError() {
			if err := cosign(c, proved); err != nil {
				return err
			}
		}
	}

	p.Unauthorized = !tree.Met && p.Decision != Waiting
	if p.Unauthorized {
		p.Add(refusals(p.ID, tree)...)
	}
	problems, all := c.in.Proofs.SignatureProblems(c.change.Entry.Signatures, p.Unauthorized)
	p.Add(problems...)
	p.RemarksLeftOut = !all
	return adviseOnExtended(c)
}

func (c *check) cosigning() bool { return c.hasKeyword(submission.Cosign) && c.plan.Action == Create }

func hierarchyOf(source config.Source, f *facts.Source) auth.Rules {
	return auth.Rules{Facts: f, Hierarchy: source.Hierarchy, OpenRegistration: source.OpenRegistration}
}

// buildTree asks package auth who must consent. With extended, the rules of EXTENDED-ROUTE-CREATION apply.
func buildTree(c *check, extended bool) (tree *auth.Tree, err error) {
	p := c.plan
	hierarchy := hierarchyOf(c.change.Entry.Source, c.in.Facts)
	switch p.Action {
	case Create:
		tree, err = hierarchy.Create(p.ID, p.Next, extended)
	case Delete:
		tree, err = hierarchy.Delete(p.ID, p.Stored)
	default:
		tree, err = hierarchy.Modify(p.ID, p.Stored)
	}
	if err != nil {
		return nil, err
	}
	c.in.Facts.Charge(treeWork(tree))
	return tree, nil
}

// proveMaintainers tries the message's credentials on each maintainer of the tree, and records the consents.
func proveMaintainers(c *check) (proofs, error) {
	// Without a signature, keys matter only to an earlier approval.
	keysMatter := len(c.in.Message.Signatures) > 0 || c.hasKeyword(submission.Cosign)
	claim := credential.Claim{Signatures: c.change.Entry.Signatures}
	proved := proofs{}
	for _, name := range c.plan.Authorization.Maintainers() {
		maintainer, err := c.in.Facts.Maintainer(name, keysMatter)
		if err != nil {
			return nil, err
		}
		proof := c.in.Proofs.Prove(maintainer, claim)
		proved[name] = proof
		if proof.OK {
			consent := Consent{Maintainer: name, Means: proof.Note, KeyCert: proof.KeyCert}
			c.plan.Consents = append(c.plan.Consents, consent)
		}
	}
	return proved, nil
}

// uncheckedCredentials returns those that could still meet the tree, if there is another round to check them for.
func uncheckedCredentials(c *check, proved proofs) credential.Needs {
	var needs credential.Needs
	if c.in.LastRound {
		return needs
	}
	keysCanHelp := c.cosigning() || len(c.change.Entry.Signatures) > 0
	for _, branch := range c.plan.Authorization.Unmet() {
		var alternatives []credential.Proof
		for _, name := range branch.Maintainers() {
			alternatives = append(alternatives, proved[name])
		}
		needs.AddAlternatives(alternatives, keysCanHelp)
	}
	c.in.Facts.Charge(needs.Keys())
	return needs
}

// refusals words each unmet branch as the RIPE Database does.
func refusals(id schema.ID, t *auth.Tree) []schema.Problem {
	switch {
	case t.Met:
		return nil
	case t.Attr != "":
		return []schema.Problem{refusalByAttribute(id, t)}
	case t.Op == auth.Nobody:
		return []schema.Problem{notAuthorized(fmt.Sprintf("Authorisation for %s failed\n%s", id, t.Note), "")}
	}
	var problems []schema.Problem
	for _, child := range t.Children {
		if len(problems) < maxBranchesListed {
			problems = append(problems, refusals(id, child)...)
		}
	}
	return problems
}

// refusalByAttribute words a branch whose maintainers are named by one attribute of one object.
func refusalByAttribute(id schema.ID, branch *auth.Tree) schema.Problem {
	subject := branch.Object.String()
	if branch.Party == auth.Parent && id.Class != schema.AutNum {
		subject = "parent " + subject
	}
	verdict := "no valid maintainer found"
	if len(branch.Children) > 0 {
		verdict = "not authenticated by: " + wording.Join(branch.Maintainers(), ", ")
	}
	text := fmt.Sprintf("Authorisation for %s failed\nusing \"%s:\"\n%s", subject, branch.Attr, verdict)
	return notAuthorized(text, branch.Note)
}

func notAuthorized(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Error, Code: schema.CodeNotAuthorized, Text: text, Cause: cause}
}

// adviseOnExtended tells the sender of a new route where EXTENDED-ROUTE-CREATION
// could help, and where it was asked for but not needed.
func adviseOnExtended(c *check) error {
	p := c.plan
	space := p.Authorization.Branch(auth.Space)
	if p.Action != Create || space == nil {
		return nil
	}
	if c.hasKeyword(submission.Extended) {
		if !madeOfPieces(space) && space.Op != auth.Nobody {
			p.Add(wording.Info(fmt.Sprintf("The normal rules were applied despite %s", submission.Extended),
				"an object for exactly this prefix exists"))
		}
		return nil
	}
	if space.Met || c.in.Facts.Work() > maxAdviceWork {
		return nil
	}

	extended, err := buildTree(c, true)
	if err != nil {
		return err
	}
	if space := extended.Branch(auth.Space); space != nil && madeOfPieces(space) && space.Possible() {
		const text = "More specific objects cover this whole prefix, so the keyword %s could authorise it"
		p.Add(wording.Info(fmt.Sprintf(text, submission.Extended), "it would need "+extended.Expression()))
	}
	return nil
}

// madeOfPieces reports whether the extended rules built the branch for a route's address space.
func madeOfPieces(space *auth.Tree) bool { return space.Span.IsValid() }
