javidian:
  type: article
  title: Order-Independent Structure Learning of Multivariate Regression Chain Graphs
  author: ["Javidian, Mohammad Ali", "Valtorta, Marco", "Jamshidi, Pooyan"]
  date: 2019
  parent: {type: proceedings, title: Scalable Uncertainty Management (SUM 2019)}
cox:
  type: article
  title: Linear Dependencies Represented by Chain Graphs
  author: ["Cox, D. R.", "Wermuth, Nanny"]
  date: 1993
  parent: {type: periodical, title: Statistical Science, volume: 8}
sonntag:
  type: article
  title: Learning Multivariate Regression Chain Graphs under Faithfulness
  author: ["Sonntag, Dag", "Peña, Jose M."]
  date: 2012
  parent: {type: proceedings, title: Sixth European Workshop on Probabilistic Graphical Models}
colombo:
  type: article
  title: Order-Independent Constraint-Based Causal Structure Learning
  author: ["Colombo, Diego", "Maathuis, Marloes H."]
  date: 2014
  parent: {type: periodical, title: Journal of Machine Learning Research, volume: 15}
ramsey:
  type: article
  title: Adjacency-Faithfulness and Conservative Causal Inference
  author: ["Ramsey, Joseph", "Zhang, Jiji", "Spirtes, Peter"]
  date: 2006
  parent: {type: proceedings, title: Uncertainty in Artificial Intelligence}
golub:
  type: article
  title: "Molecular Classification of Cancer: Class Discovery and Class Prediction by Gene Expression Monitoring"
  author: ["Golub, T. R.", "others"]
  date: 1999
  page-range: 531-537
  parent: {type: periodical, title: Science, volume: 286}
code:
  type: repository
  title: R code and results for the SUM 2019 paper, commit 7e0be47
  author: "Javidian, Mohammad Ali"
  url: https://github.com/majavid/SUM2019
