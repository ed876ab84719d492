package rules

import (
	"fmt"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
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
	c.proved = proved

	if !tree.Evaluate(proved.of) || c.in.Group != nil {
		p.Needs = uncheckedCredentials(c, tree)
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

func (c *check) hierarchy() auth.Rules {
	return hierarchyOf(c.in.Settings, c.change.Entry.Source, c.in.Facts)
}

func hierarchyOf(settings *config.Settings, source config.Source, f *facts.Source) auth.Rules {
	rules := auth.Rules{
		Facts:              f,
		Holdings:           f,
		Hierarchy:          source.Hierarchy,
		OpenRegistration:   source.OpenRegistration,
		IgnoreRouteParents: source.IgnoreRouteParents,
		SetAutNum:          source.SetAutNum,
	}
	if names := settings.RegistryMaintainers[source.Name]; len(names) > 0 {
		rules.Registrar = &auth.Registrar{Maintainers: names}
	}
	if source.Hierarchy == auth.IRRd {
		rules.Facts = f.Before()
	}
	return rules
}

// buildTree asks package auth who must consent. With extended, the rules of EXTENDED-ROUTE-CREATION apply.
func buildTree(c *check, extended bool) (tree *auth.Tree, err error) {
	p := c.plan
	hierarchy := c.hierarchy()
	stored, err := decidingVersion(c)
	if err != nil {
		return nil, err
	}
	switch {
	case stored == nil:
		tree, err = hierarchy.Create(p.ID, p.Next, extended)
	case p.Action == Delete:
		if c.hasKeyword(submission.Cosign) {
			// Whoever declines a request too late must not delete another's object by accident.
			hierarchy.Holdings = nil
		}
		tree, err = hierarchy.DeleteAs(p.ID, stored, c.object)
	default:
		tree, err = hierarchy.ModifyTo(p.ID, stored, c.object)
	}
	if err != nil {
		return nil, err
	}
	if p.Action == Delete && p.ID.Class == schema.MemberOfASSet && c.hasKeyword(submission.Cosign) {
		tree.Children = []*auth.Tree{tree.Branch(auth.Owner)} // nor must the AS that the object speaks for
	}
	c.in.Facts.Charge(treeWork(tree))
	return tree, nil
}

// decidingVersion returns the version of the object whose maintainers decide, or nil for a creation. Under
// the IRRd hierarchy that is the one from before the message, so to delete and send again is to modify.
func decidingVersion(c *check) (*schema.Object, error) {
	if !c.asIRRd() {
		return c.plan.Stored, nil
	}
	before, exists, err := c.authority().Row(c.plan.ID)
	createdAndDeleted := !exists && c.plan.Action == Delete
	if err != nil || createdAndDeleted || before.Reasons.Has(store.Suspended) {
		return c.plan.Stored, err
	}
	return c.authority().Stored(c.plan.ID)
}

// maintainerInTree returns the credentials that can meet a leaf of the tree, or nil if there is no such maintainer.
func maintainerInTree(c *check, name value.Name, withKeys bool) (*facts.Maintainer, error) {
	if name == auth.SubmittedAuth {
		return c.authority().MaintainerOf(value.Name(c.plan.ID.Key), c.object, withKeys)
	}
	return c.authority().Maintainer(name, withKeys)
}

// proveMaintainers tries the message's credentials on each maintainer of the tree, and records the consents.
func proveMaintainers(c *check) (proofs, error) {
	claim := credential.Claim{Signatures: c.change.Entry.Signatures}
	proved := proofs{}
	for _, name := range c.plan.Authorization.Maintainers() {
		maintainer, err := maintainerInTree(c, name, c.keysMatter())
		if err != nil {
			return nil, err
		}
		proof := c.in.Proofs.Prove(maintainer, claim)
		proved[name] = proof
		if proof.Weak && name != auth.SubmittedAuth {
			c.plan.Add(weakHashWarning(name))
		}
		if proof.OK && name != auth.SubmittedAuth {
			consent := Consent{Maintainer: name, Means: proof.Note, KeyCert: proof.KeyCert}
			c.plan.Consents = append(c.plan.Consents, consent)
		}
	}
	return proved, nil
}

// uncheckedCredentials returns those that could still meet the tree, if there is another round to check them for.
func uncheckedCredentials(c *check, tree *auth.Tree) credential.Needs {
	var needs credential.Needs
	if c.in.LastRound {
		return needs
	}
	keysCanHelp := c.cosigning() || len(c.change.Entry.Signatures) > 0
	for _, branch := range tree.Unmet() {
		var alternatives []credential.Proof
		for _, name := range branch.Maintainers() {
			alternatives = append(alternatives, c.proved[name])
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
