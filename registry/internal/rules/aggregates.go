package rules

import (
	"fmt"

	"routebook/auth"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// This file has what EXTENDED-ROUTE-CREATION adds outside the authorization tree.
// A route that it makes is called an aggregate.

// adviseOnExtended tells the sender of a new route where the keyword could
// help, where it was not needed, and where it stands in the way.
func adviseOnExtended(c *check) error {
	p := c.plan
	space := p.Authorization.Branch(auth.Space)
	if p.Action != Create || space == nil {
		return nil
	}
	asked := c.hasKeyword(submission.Extended)
	switch {
	case c.asIRRd():
		if asked {
			p.Add(wording.Info(fmt.Sprintf("%s has no effect in %s", submission.Extended, p.Source), ""))
		}
	case asked && !madeOfPieces(space) && space.Op != auth.Nobody:
		p.Add(wording.Info(fmt.Sprintf("The normal rules were applied despite %s", submission.Extended),
			"an object for exactly this prefix exists"))
	case space.Met || c.in.Facts.Work() > maxAdviceWork:
	case asked:
		return adviseAgainstKeyword(c, space)
	default:
		return adviseKeyword(c)
	}
	return nil
}

// madeOfPieces reports whether the extended rules built the branch for a route's address space.
func madeOfPieces(space *auth.Tree) bool { return space.Span.IsValid() }

func adviseKeyword(c *check) error {
	extended, err := buildTree(c, true)
	if err != nil {
		return err
	}
	if space := extended.Branch(auth.Space); space != nil && madeOfPieces(space) && space.Possible() {
		const text = "More specific objects cover this whole prefix, so the keyword %s could authorise it"
		c.plan.Add(wording.Info(fmt.Sprintf(text, submission.Extended), "it would need "+extended.Expression()))
	}
	return nil
}

// adviseAgainstKeyword is for an ordinary route that shares a message with an aggregate. The
// keyword holds for the whole message, and the proposal does not fall back on the normal rules.
func adviseAgainstKeyword(c *check, pieces *auth.Tree) error {
	normal, err := buildTree(c, false)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("Send this route in a message without the keyword %s", submission.Extended)
	cause := "the normal rules would need " + normal.Expression()
	switch {
	case !pieces.Possible() && normal.Possible():
		c.plan.Add(wording.Error(text, cause))
	case normal.Evaluate(c.proved.of):
		c.plan.Add(wording.Info(text, cause))
	}
	return nil
}

// notePieces keeps the pieces of a new aggregate for the store, and tells those who are asked to approve one.
func notePieces(c *check) error {
	p := c.plan
	if p.Action != Create || p.Authorization == nil {
		return nil
	}
	p.Pieces = p.Authorization.Pieces()
	if len(p.Pieces) > 0 && p.Decision == Waiting {
		p.Add(wording.Info("What approving this aggregate gives away", whatApprovingGives(p.ID)))
	}
	return nil
}

// whatApprovingGives tells the holder of a piece what follows from a consent to the aggregate.
func whatApprovingGives(aggregate schema.ID) string {
	prefix, origin, _ := aggregate.Route()
	const text = "Filters will accept %s from %s. Whoever the route names in mnt-routes, or else in mnt-by, may " +
		"be able to register further routes anywhere in it, your addresses included, without asking you. " +
		"While your piece exists you can delete the aggregate, but that does not delete those routes."
	return fmt.Sprintf(text, prefix, origin)
}

// warnOfLeavingAggregate tells whoever deletes a piece that its rights over the aggregate go with it.
func warnOfLeavingAggregate(c *check) error {
	p := c.plan
	if _, holdsAddresses := p.ID.Span(); !holdsAddresses || c.asIRRd() {
		return nil
	}
	aggregates, err := c.in.Facts.AggregatesOf(p.ID)
	for _, aggregate := range aggregates[:min(len(aggregates), wording.MaxListed)] {
		p.Add(wording.Warning(fmt.Sprintf("This object is a piece of the aggregate %s, which stays", aggregate),
			"an object that is created later is no piece, and has no right to delete the aggregate"))
	}
	return err
}

// followersOfPieces returns the notify and mnt-nfy of the pieces of an aggregate that is created, changed or deleted.
func followersOfPieces(f *facts.Source, p *Plan) ([]string, error) {
	pieces := p.Pieces
	if p.Action != Create {
		stored, err := f.Pieces(p.ID)
		if err != nil {
			return nil, err
		}
		for _, piece := range stored {
			pieces = append(pieces, piece.ID)
		}
	}

	var addresses []string
	seen := map[string]bool{} // one holder may have thousands of pieces
	for _, id := range pieces {
		piece, err := f.Object(id)
		if err != nil {
			return nil, err
		}
		followers, err := f.NotifyAddresses(piece)
		if err != nil {
			return nil, err
		}
		for _, address := range followers {
			if !seen[address] {
				seen[address] = true
				addresses = append(addresses, address)
			}
		}
		if len(addresses) > facts.MaxRecipients {
			break
		}
	}
	return addresses, nil
}
