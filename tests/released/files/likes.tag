likes: (S NP![f=?x] (VP@SA{often}[f=?x][f=a] (V 'likes' '') NP!)) [0.5]
she: (NP 'she') # a comment
cafe: (NP@NA 'café')
often: (VP (Adv 'often') VP*) [0.2]
